#include "hosts/inspection/prior_checks.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/algorithm/string/join.hpp>
#include <cmath>
#include <numeric>

#include "hosts/checks/gradient_check.hpp"
#include "hosts/inspection/derivatives.hpp"
#include "hosts/inspection/isolation.hpp"
#include "hosts/inspection/prior_mass.hpp"

namespace geoplumb::inspection {
namespace {

Numbers point_of(PriorProbe& probe, RandomStream& random) {
  if (std::optional<Numbers> point = probe.find_point(random)) return *point;
  if (!probe.instance().is_proper()) conclude(skipped("no point of positive density was found."));
  fail(
      "none of 20 draws has a finite log density.\nMake `draw` and `log_density` describe one "
      "distribution.");
}

Numbers negated(Numbers numbers) {
  for (double& number : numbers) number = -number;
  return numbers;
}

bool is_close(double one, double other, double tolerance = 1e-4) {
  return std::abs(one - other) <= tolerance * (1 + std::abs(one));
}

Readings call_prior(PriorProbe& probe, const Case& trial, int number) {
  RandomStream random(check_stream(number));
  Readings readings;
  const auto note = [&](const char* call, const std::optional<Numbers>& result) {
    readings.push_back({call, result.value_or(Numbers())});
    return result.has_value();
  };
  const auto note_gradients = [&](const char* call) {
    for (const Numbers& gradient : probe.gradients()) note(call, gradient);
  };
  Arrays inputs = trial.inputs;
  if (number > 0) {
    for (Numbers& input : inputs) input = nudged(input, random);
  }
  probe.set_inputs(inputs);
  if (!probe.find_point(random)) probe.set_inputs(inputs = trial.inputs);
  const Numbers point = point_of(probe, random), normal = normal_numbers(random, point.size());
  const PriorInstance& prior = probe.instance();
  note("prior/1 draw", point);
  probe.set_totals(zeros_like(inputs));
  note("prior/1 log_density", Numbers{probe.log_density(point)});
  note_gradients("prior/1 log_density");
  if (prior.normal_map && note("normal_map/1 from_normal", probe.from_normal(normal))) {
    if (probe.pull_back_map(normal)) note_gradients("normal_map/1 pullback");
    inputs.push_back(normal);
    note("normal_map/1 pushforward", probe.push_forward_map(inputs));
    note("normal_map/1 to_normal", probe.to_normal(point));
  }
  if (prior.distribution) {
    note("distribution/1 log_mass", probe.log_mass(probe.lower(), point, {}));
    note("distribution/1 quantile", probe.quantile(Numbers(point.size(), 0.3 + 0.4 * number)));
  }
  if (prior.noise && prior.noise->log_likelihood) {
    note("noise/1 log_likelihood", Numbers{probe.log_likelihood(point, Numbers(point.size()))});
  }
  if (prior.noise && prior.noise->fisher_product)
    note("noise/1 fisher_product", probe.fisher_product(normal));
  return readings;
}

// A function of the inputs and of one more array, which comes last. `evaluate` takes that array,
// and leaves the gradients in the probe.
Differentiable of_inputs_and(const char* name, const Numbers& last, const char* call,
                             const Case& trial, PriorProbe& probe,
                             const std::function<double(const Numbers&)>& evaluate) {
  Differentiable function{call, trial.names, trial.inputs, {}, {}, trial.inputs.size()};
  if (name) {
    function.names.emplace_back(name);
    function.point.push_back(last);
  }
  function.value = [&probe, &trial, name, evaluate](const Arrays& point) {
    probe.set_inputs({point.begin(), point.begin() + std::ssize(trial.inputs)});
    const double value = evaluate(name ? point.back() : Numbers());
    return std::isfinite(value) ? std::optional(value) : std::nullopt;
  };
  function.gradient = [&probe, value = function.value](
                          const Arrays& point, const Arrays& totals) -> std::optional<Arrays> {
    probe.set_totals(totals);
    if (!value(point)) return {};
    Arrays gradients = probe.gradients();
    gradients.resize(point.size());
    return gradients;
  };
  return function;
}

void test_map_derivatives(const Case& trial, PriorProbe& probe, const Numbers& point,
                          RandomStream& random, DerivativeTests& tests) {
  const Numbers weights = normal_numbers(random, point.size(), 1 / typical_size(point));
  Differentiable function = of_inputs_and(
      "the normal variables", normal_numbers(random, point.size()), "normal_map/1 pullback", trial,
      probe, [&](const Numbers& normal) {
        const std::optional<Numbers> mapped = probe.from_normal(normal);
        return mapped && probe.pull_back_map(weights) ? masked_dot(weights, *mapped) : std::nan("");
      });
  function.slope_terms = [&](const Arrays& at, const Arrays& tangents) {
    std::optional<Numbers> terms =
        function.value(at) ? probe.push_forward_map(tangents) : std::nullopt;
    if (terms) std::ranges::transform(*terms, weights, terms->begin(), std::multiplies());
    return terms;
  };
  tests.run(function);
}

void require_map_of_density(PriorProbe& probe, RandomStream& random) {
  const Numbers normal = normal_numbers(random, probe.size());
  const std::optional<Numbers> point = probe.from_normal(normal),
                               back = point ? probe.to_normal(*point) : std::nullopt;
  if (!back || !std::ranges::equal(normal, *back, [](double one, double other) {
        return is_close(one, other, 1e-3);
      })) {
    fail("normal_map/1 to_normal does not undo from_normal.\nMake it the inverse.");
  }
  const std::optional<double> excess = log_density_over_mapped(probe, normal);
  if (!excess || std::abs(*excess) < 1e-3) return;
  fail(fmt::format(
      "the log density differs by {:.3g} from that of the points that normal_map/1 from_normal "
      "makes.\nMake them one distribution: samplers use the map in place of the density.",
      *excess));
}

// The slope of the quantile function is one over the density.
void require_distribution_of_density(PriorProbe& probe, RandomStream& random) {
  Numbers probabilities(probe.size()), above(probe.size());
  for (double& probability : probabilities) probability = 0.1 + 0.8 * random.uniform();
  constexpr double width = 1e-5;
  std::ranges::transform(probabilities, above.begin(), [](double p) { return p + width; });
  const auto point = probe.quantile(probabilities), next = probe.quantile(above);
  const auto log_masses = point ? probe.log_mass(probe.lower(), *point, {}) : std::nullopt;
  if (!next || !log_masses ||
      !std::ranges::equal(probabilities, *log_masses, [](double p, double log_mass) {
        return is_close(std::log(p), log_mass);
      })) {
    fail("distribution/1 log_mass does not undo quantile.\nMake one the inverse of the other.");
  }
  double implied = 0;
  for (Index i = 0; i < probe.size(); ++i) implied += std::log(width / ((*next)[i] - (*point)[i]));
  const double excess = probe.log_density(*point) - implied;
  if (std::abs(excess) < 0.02 * static_cast<double>(probe.size())) return;
  fail(
      fmt::format("the log density differs by {:.3g} from the slope of distribution/1.\nMake them "
                  "one distribution.",
                  excess));
}

bool slices_are_independent(PriorProbe& probe, const Shape& shape, std::size_t axis) {
  RandomStream random(check_stream());
  const Numbers point = point_of(probe, random), other = point_of(probe, random);
  const Index stride = size_of(Shape(shape.begin() + static_cast<Index>(axis) + 1, shape.end()));
  const auto is_first = [&](Index i) { return i / stride % shape[axis].length == 0; };
  // Independence makes the log density a sum, so swapping a slice between two points keeps the
  // total.
  Numbers mixed = point, rest = other;
  for (Index i = 0; i < probe.size(); ++i) {
    if (is_first(i)) std::swap(mixed[i], rest[i]);
  }
  return is_close(probe.log_density(point) + probe.log_density(other),
                  probe.log_density(mixed) + probe.log_density(rest), 1e-5);
}

// The trait "elementwise" says nothing of a matrix, or of the priors that this one holds.
bool promises_independence(const Value& prior) {
  return std::ranges::none_of(prior.parts, [&](const Value& input) {
    const Field& field = *find_field(prior.plugin->manifest.inputs, input.name);
    return field.accepts(Field::Type::sparse) || field.accepts(Field::Type::prior) ||
           field.accepts(Field::Type::priors);
  });
}

bool has_affine_map(PriorProbe& probe, RandomStream& random) {
  const Numbers normal = normal_numbers(random, probe.size());
  const auto above = probe.from_normal(normal), below = probe.from_normal(negated(normal)),
             centre = probe.from_normal(Numbers(normal.size()));
  Numbers halved = normal;
  for (double& number : halved) number /= 2;
  const auto halfway = probe.from_normal(halved);
  if (!above || !below || !centre || !halfway) return false;
  for (Index i = 0; i < probe.size(); ++i) {
    const double slack = 1e-5 * (std::abs((*above)[i]) + std::abs((*below)[i]));
    if (std::abs((*above)[i] + (*below)[i] - 2 * (*centre)[i]) > slack ||
        std::abs((*above)[i] + (*centre)[i] - 2 * (*halfway)[i]) > slack)
      return false;
  }
  return true;
}

}  // namespace

Drill prior_drill(const Case& trial) {
  return {trial.description, [&trial]() -> Routine {
            return [&trial, probe = std::make_shared<PriorProbe>(trial)](int point) {
              return call_prior(*probe, trial, point);
            };
          }};
}

Finding check_prior_outputs(const std::vector<Case>& cases) {
  for (const Case& trial : cases) {
    set_scene(trial.description);
    PriorProbe probe(trial);
    call_prior(probe, trial, 0);
  }
  return passed("each call writes all of its results and nothing else");
}

Finding check_prior_gradients(const std::vector<Case>& cases) {
  DerivativeTests tests;
  for (const Case& trial : cases) {
    set_scene(trial.description);
    PriorProbe probe(trial);
    const PriorInstance& prior = probe.instance();
    RandomStream random(check_stream());
    const Numbers point = point_of(probe, random), weights = normal_numbers(random, point.size());
    tests.run(of_inputs_and("the point", point, "prior/1 log_density", trial, probe,
                            [&](const Numbers& at) { return probe.log_density(at); }));
    if (prior.normal_map) test_map_derivatives(trial, probe, point, random, tests);
    if (prior.distribution) {
      tests.run(of_inputs_and(
          nullptr, {}, "distribution/1 log_mass", trial, probe, [&](const Numbers& /*none*/) {
            const std::optional<Numbers> log_masses = probe.log_mass(probe.lower(), point, weights);
            return log_masses ? masked_dot(weights, *log_masses) : std::nan("");
          }));
    }
    if (prior.noise && prior.noise->log_likelihood) {
      tests.run(of_inputs_and("the prediction", negated(point), "noise/1 log_likelihood", trial,
                              probe, [&](const Numbers& predicted) {
                                return probe.log_likelihood(Numbers(point.size()), predicted);
                              }));
    }
  }
  return tests.finding();
}

Finding check_prior_tables(const std::vector<Case>& cases) {
  std::set<std::string> tables;
  for (const Case& trial : cases) {
    set_scene(trial.description);
    PriorProbe probe(trial);
    const PriorInstance& prior = probe.instance();
    RandomStream random(check_stream());
    if (prior.normal_map) {
      require_map_of_density(probe, random);
      tables.insert(GP_NORMAL_MAP_TABLE);
    }
    if (prior.distribution && probe.has_independent_elements()) {
      require_distribution_of_density(probe, random);
      tables.insert(GP_DISTRIBUTION_TABLE);
    }
    if (!prior.noise || !prior.noise->log_likelihood) continue;
    const Numbers point = point_of(probe, random);
    if (!is_close(probe.log_density(point),
                  probe.log_likelihood(Numbers(point.size()), negated(point)))) {
      fail(
          "noise/1 log_likelihood is not the log density at observed - predicted.\nMake them "
          "agree, or leave the function out.");
    }
    tables.insert(GP_NOISE_TABLE);
  }
  if (tables.empty()) return inapplicable("it has no optional table to compare with its density");
  return passed(fmt::format("the density agrees with {}", boost::join(tables, ", ")));
}

Finding check_prior_traits(const std::vector<Case>& cases) {
  const Manifest& manifest = cases[0].binding->plugin().manifest;
  std::set<std::string> held;
  const auto require = [&](const char* trait, const std::function<bool()>& holds,
                           const char* cause) {
    if (!manifest.has_trait(trait)) return;
    if (!holds())
      fail(fmt::format("the manifest has the trait \"{}\", but {}.\nRemove the trait.", trait,
                       cause));
    held.insert(trait);
  };
  for (const Case& trial : cases) {
    set_scene(trial.description);
    PriorProbe probe(trial);
    const PriorInstance& prior = probe.instance();
    RandomStream random(check_stream());
    for (std::size_t axis = 0; axis < trial.shape.size(); ++axis) {
      if (trial.shape[axis].length < 2 || !prior.separates(static_cast<Index>(axis))) continue;
      if (!slices_are_independent(probe, trial.shape, axis)) {
        fail(fmt::format(
            "prior/1 separates says that the slices along axis {} are independent, but they are "
            "not.\nReturn 0 for that axis, and leave out the trait \"elementwise\".",
            axis));
      }
      held.insert("separates");
    }
    if (promises_independence(trial.binding->inputs())) {
      require(
          "elementwise",
          [&] {
            return slices_are_independent(probe, {{"", probe.size()}}, 0);
          },
          "its elements depend on each other");
    }
    require(
        "improper", [&] { return !prior.is_proper(); }, "it gives draws");
    require(
        "constant",
        [&] {
          const Numbers one = point_of(probe, random), other = point_of(probe, random);
          return is_close(probe.log_density(one), probe.log_density(other), 1e-9);
        },
        "its density differs from point to point");
    if (prior.normal_map)
      require(
          "affine", [&] { return has_affine_map(probe, random); }, "its normal map is curved");
  }
  if (held.empty()) return inapplicable("it has none that can be tested");
  return passed(fmt::format("these hold: {}", boost::join(held, ", ")));
}

}  // namespace geoplumb::inspection
