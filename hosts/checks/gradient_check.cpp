#include "hosts/checks/gradient_check.hpp"

#include <algorithm>

#include "hosts/checks/slope_fit.hpp"

namespace geoplumb {
namespace {

// For a function whose rounding spoils single differences. `size` is that of the slope's terms.
// The error is NaN if a limit leaves only steps so short that rounding can explain it.
Mismatch against_fitted_slope(const Section& section, double slope, double size) {
  // A smaller allowance is more telling, and none may hide a fault of a few parts in a thousand.
  constexpr double standard_errors = 8, most_rounding = 3e-3, small_rounding = 5e-4;
  constexpr double infinity = std::numeric_limits<double>::infinity();
  Mismatch best{infinity, infinity};
  const bool near_a_limit = !section(1e-2) || !section(-1e-2);
  for (const double reach : {1e-2, 1e-3, 1e-1, 1e-4, 1e-5, 1e-6}) {
    const std::optional<FittedSlope> fit = fit_slope(section, reach);
    if (!fit) continue;
    const double scale = std::max(size, std::abs(fit->slope));
    const Mismatch found{std::abs(fit->slope - slope) / scale,
                         standard_errors * fit->standard_error / scale};
    if (found.rounding < best.rounding) best = found;
    if (best.rounding < small_rounding) break;
  }
  if (near_a_limit && best.rounding > most_rounding && best.excess() < 0) return {std::nan("")};
  return {best.error, std::min(best.rounding, most_rounding)};
}

// One stage as the scalar function  its log density + weights . its outputs.
class StageTest {
 public:
  StageTest(Evaluator& evaluator, const Graph& graph, std::size_t node, RandomStream& random)
      : workspace_(evaluator.workspace()),
        stage_(evaluator.stage(node)),
        inputs_(graph.inputs_of(graph.nodes[node])),
        outputs_(graph.outputs_of(graph.nodes[node])),
        dimension_(graph.dimension()),
        random_(random) {
    for (const Index tensor : outputs_) {
      const Numbers& output = workspace_.values[tensor];
      Numbers& weights = weights_.emplace_back(noise(output.size(), 1 / typical_size(output)));
      for (std::size_t i = 0; i < output.size(); ++i) {
        if (std::isnan(output[i])) weights[i] = 0;
      }
    }
  }

  Mismatch against_differences(std::span<double> input, std::span<const double> cotangent) {
    if (!value() || !pull_back()) return {std::nan("")};
    return compare_with_differences([&] { return value(); }, input, cotangent, random_);
  }

  // Compares weights . (J v) with (J^T weights) . v.
  double against_pushforward() {
    if (!value()) return std::nan("");
    const Numbers direction = noise(dimension_, 1);
    workspace_.direction = direction.data();
    for (const Index tensor : inputs_) {
      const Numbers& input = workspace_.values[tensor];
      std::ranges::copy(noise(input.size(), typical_size(input)),
                        workspace_.tangents[tensor].begin());
    }
    clear();
    if (!stage_.pushforward() || !pull_back()) return std::nan("");
    double forward = 0, size = 0;
    for (std::size_t k = 0; k < outputs_.size(); ++k) {
      const std::span<const double> tangent = workspace_.tangents[outputs_[k]];
      forward += masked_dot(weights_[k], tangent);
      size += typical_size(weights_[k]) * std::sqrt(masked_dot(tangent, tangent));
    }
    double backward = masked_dot({workspace_.gradient, dimension_}, direction);
    for (Index tensor = 0; tensor < std::ssize(workspace_.values); ++tensor) {
      if (std::ranges::find(inputs_, tensor) == inputs_.end()) continue;
      backward += masked_dot(workspace_.cotangents[tensor], workspace_.tangents[tensor]);
    }
    return forward == backward ? 0 : std::abs(forward - backward) / (size + std::abs(backward));
  }

 private:
  Numbers noise(std::size_t count, double scale) { return normal_numbers(random_, count, scale); }
  void clear() {
    for (Numbers& cotangent : workspace_.cotangents) std::ranges::fill(cotangent, 0.0);
    std::fill_n(workspace_.gradient, dimension_, 0.0);
  }
  std::optional<double> value() {
    clear();
    workspace_.log_prior = workspace_.log_likelihood = 0;
    if (!stage_.forward()) return {};
    double sum = workspace_.log_prior + workspace_.log_likelihood;
    for (std::size_t k = 0; k < outputs_.size(); ++k) {
      sum += masked_dot(weights_[k], workspace_.values[outputs_[k]]);
    }
    return sum;
  }
  bool pull_back() {
    for (std::size_t k = 0; k < outputs_.size(); ++k) {
      Numbers& cotangent = workspace_.cotangents[outputs_[k]];
      std::ranges::transform(cotangent, weights_[k], cotangent.begin(), std::plus());
    }
    return stage_.pullback();
  }

  Workspace& workspace_;
  Stage& stage_;
  std::vector<Index> inputs_, outputs_;
  std::size_t dimension_;
  RandomStream& random_;
  std::vector<Numbers> weights_;
};

// The varying inputs in a tree of inputs.
void collect(const Value& value, std::vector<const Value*>& varying) {
  if (value.varies()) varying.push_back(&value);
  for (const Value& part : value.parts) collect(part, varying);
}

}  // namespace

double masked_dot(std::span<const double> left, std::span<const double> right) {
  double sum = 0;
  for (std::size_t i = 0; i < left.size(); ++i) sum += left[i] == 0 ? 0 : left[i] * right[i];
  return sum;
}

double typical_size(std::span<const double> numbers) {
  const double result =
      std::sqrt(masked_dot(numbers, numbers) / static_cast<double>(numbers.size()));
  return result > 0 ? result : 1;
}

Numbers normal_numbers(RandomStream& random, std::size_t count, double scale) {
  Numbers numbers(count);
  random.normal(std::ssize(numbers), numbers.data());
  for (double& number : numbers) number *= scale;
  return numbers;
}

Mismatch compare_with_differences(const std::function<std::optional<double>()>& value,
                                  std::span<double> input, std::span<const double> cotangent,
                                  RandomStream& random) {
  const Numbers base(input.begin(), input.end()), gradient(cotangent.begin(), cotangent.end());
  const double typical = typical_size(base);
  Mismatch worst{0, 0};
  for (int trial = 0; trial < 3; ++trial) {
    Numbers direction = normal_numbers(random, base.size()), terms(base.size());
    for (std::size_t i = 0; i < base.size(); ++i) {
      direction[i] *= std::isnan(base[i]) ? 0 : std::abs(base[i]) + 0.01 * typical;
      terms[i] = direction[i] * gradient[i];
    }
    const auto at = [&](double step) {
      for (std::size_t i = 0; i < base.size(); ++i) input[i] = base[i] + step * direction[i];
      return value();
    };
    double best = std::nan("");
    for (const double step : {1e-5, 1e-3, 1e-7, 1e-4, 1e-6, 1e-9, 1e-11}) {
      const auto above = at(step), below = at(-step);
      if (!above || !below) continue;
      const double slope = (*above - *below) / (2 * step);
      // A slope that rounding hides counts as zero, but only at the longer steps.
      const double hidden = 1e-6 * std::abs(*above);
      const double size = std::max({std::abs(slope), std::sqrt(masked_dot(terms, terms)), hidden});
      best =
          std::fmin(best, size > 0 ? std::abs(slope - masked_dot(direction, gradient)) / size : 0);
      if (best < 1e-7) break;
    }
    Mismatch found{best};
    if (best >= GradientTest::tolerance) {
      const Mismatch fitted = against_fitted_slope(at, masked_dot(direction, gradient),
                                                   std::sqrt(masked_dot(terms, terms)));
      if (std::isnan(fitted.error) || fitted.excess() < best) found = fitted;
    }
    if (trial == 0 || !(std::isnan(worst.error) || found.excess() <= worst.excess())) worst = found;
    at(0);
  }
  return worst;
}

std::vector<GradientTest> check_gradients(Posterior& posterior, const Numbers& point) {
  const Graph& graph = posterior.graph();
  const std::vector<bool> used =
      graph.needed_for({Graph::Node::Kind::parameter, Graph::Node::Kind::observation});
  Evaluator& evaluator = posterior.evaluator();
  Workspace& workspace = evaluator.workspace();
  RandomStream random({.purpose = StreamName::Purpose::check});
  Numbers moved = point, gradient(point.size());

  std::vector<GradientTest> tests;
  for (std::size_t n = 0; n < graph.nodes.size(); ++n) {
    const Graph::Node node = graph.nodes[n];
    const Binding* binding = graph.binding_of(node);
    if (!binding || !used[n]) continue;
    evaluator.evaluate_by_nodes(moved.data(), gradient.data());
    StageTest test(evaluator, graph, n, random);
    const auto by = [&](const std::string& name, std::span<double> input,
                        std::span<const double> cotangent) {
      const Mismatch mismatch = test.against_differences(input, cotangent);
      tests.push_back({binding, "by " + name, mismatch.error, mismatch.rounding});
    };
    const auto by_tensor = [&](const std::string& name, Index tensor) {
      by(name, workspace.values[tensor], workspace.cotangents[tensor]);
    };

    if (node.kind == Graph::Node::Kind::parameter) {
      const Parameter& parameter = graph.parameters[node.index];
      const auto own = [&](Numbers& whole) {
        return std::span(whole).subspan(parameter.offset, parameter.value.size());
      };
      by(parameter.name, own(moved), own(gradient));
    } else if (node.kind == Graph::Node::Kind::observation) {
      by_tensor("the prediction", graph.observations[node.index].predicted.tensor);
    }
    std::vector<const Value*> varying;
    collect(binding->inputs(), varying);
    for (const Value* input : varying) by_tensor(input->name, input->tensor);
    if (node.kind != Graph::Node::Kind::observation && evaluator.stage(n).can_push_forward()) {
      tests.push_back({binding, "pushforward", test.against_pushforward()});
    }
    // An evaluation would not clear those of outputs that nothing reads.
    for (Numbers& cotangent : workspace.cotangents) std::ranges::fill(cotangent, 0.0);
  }
  return tests;
}

}  // namespace geoplumb
