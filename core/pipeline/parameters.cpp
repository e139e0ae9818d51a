#include "core/pipeline/parameters.hpp"

#include <fmt/core.h>

#include <cmath>
#include <numeric>
#include <set>

#include "core/pipeline/sizes.hpp"
#include "core/posterior/prior_instance.hpp"

namespace geoplumb {
namespace {

constexpr Index most_elements = 1'000'000'000;
constexpr std::size_t most_parameter_axes = 16;

Axis read_axis(const Node& node, const Assembly& assembly) {
  if (node.is_number()) return {"", node.integer(1, most_elements)};
  if (node.is_text()) {
    const Value column = assembly.resolve(node).as_labels();
    return {column.name, std::ssize(column.texts), column.texts};
  }
  if (!node.is_list() || node.items().empty()) {
    node.refuse_type("a grid, a length, a list of labels, or a column such as \"@picks.event\"");
  }
  Axis axis{"", std::ssize(node.items())};
  std::set<std::string> seen;
  for (const Node& item : node.items()) {
    axis.labels.push_back(item.is_integer() ? std::to_string(item.integer(-most_elements))
                                            : item.text());
    if (!seen.insert(axis.labels.back()).second) item.refuse("this label is given twice.");
  }
  return axis;
}

Shape read_shape(const Node& node, const Assembly& assembly) {
  const auto axes_of = [&](const Node& entry) -> Shape {
    const Value value = entry.is_text() ? assembly.resolve(entry) : Value();
    return value.kind == Value::Kind::grid ? value.shape : Shape{read_axis(entry, assembly)};
  };
  if (!node.is_list()) return axes_of(node);
  Shape shape;
  for (const Node& item : node.items()) {
    if (item.is_text() && !item.text().starts_with('@')) {
      item.refuse(
          "expected one entry for each axis.\nLabels go in a list of their own, as in "
          "[[\"x\", \"z\"]].");
    }
    std::ranges::copy(axes_of(item), std::back_inserter(shape));
    if (shape.size() > most_parameter_axes) {
      node.refuse(fmt::format("that is more than {} axes.\nA shape lists lengths, not values.",
                              most_parameter_axes));
    }
    if (size_of(shape) > most_elements) {
      node.refuse(fmt::format("that is more than {} unknowns.", most_elements));
    }
  }
  return shape;
}

Value constant_in_shape(const Value& value, const Shape& shape) {
  value.require_constant();
  return Graph().broadcast(value, shape);
}

// Where a list of bounds has null, NaN leaves the prior's limit as it is.
void apply_bounds(const Node& bounds, const Assembly& assembly, Parameter& parameter) {
  if (!bounds.is_list() || bounds.items().size() != 2) bounds.refuse_type("[lower, upper]");
  const Shape& shape = parameter.value.shape;
  const Value lower = constant_in_shape(assembly.resolve(bounds.items()[0]), shape);
  const Value upper = constant_in_shape(assembly.resolve(bounds.items()[1]), shape);
  for (Index i = 0; i < parameter.value.size(); ++i) {
    const double low = std::fmax(parameter.lower[i], (*lower.numbers)[i]);
    const double high = std::fmin(parameter.upper[i], (*upper.numbers)[i]);
    if (!(low < high)) {
      bounds.refuse(
          fmt::format("with the prior's limits, {}{} would run from {} to {}.\n"
                      "Put the lower bound first, and make them overlap the prior.",
                      parameter.name, subscript(shape, i), low, high));
    }
    parameter.truncated |= low > parameter.lower[i] || high < parameter.upper[i];
    parameter.lower[i] = low;
    parameter.upper[i] = high;
  }
}

// Whether the bounds would reject nearly every draw of the prior. False if its inputs are unknown.
bool bounds_keep_little(const Parameter& parameter, const PriorInstance& prior) {
  if (!parameter.prior->slots().empty()) return false;
  Numbers log_masses(parameter.lower.size());
  Rejection rejection;
  return !prior.call(rejection, prior.distribution->log_mass, parameter.lower.data(),
                     parameter.upper.data(), nullptr, log_masses.data(), nullptr, nullptr) ||
         std::accumulate(log_masses.begin(), log_masses.end(), 0.0) < std::log(0.05);
}

// Under bounds, a log or logit of each element is quicker than a map whose draws they reject. But
// it would lose the correlation of a prior without a distribution function, and it would leave
// separate modes as far apart as they are.
bool suits_normal_map(const Parameter& parameter, const PriorInstance& prior) {
  if (!prior.normal_map || parameter.centred) return false;
  if (!parameter.truncated || !prior.distribution) return true;
  return parameter.has_separate_modes && !bounds_keep_little(parameter, prior);
}

// For a prior that only its bounds make proper.
void require_closed_bounds(const Node& entry, const Parameter& parameter) {
  for (Index i = 0; i < parameter.value.size(); ++i) {
    if (std::isfinite(parameter.lower[i]) && std::isfinite(parameter.upper[i])) continue;
    entry.refuse(fmt::format(
        "\"{}\" does not integrate to a finite number without limits, and {}{} lacks one.\n"
        "Add \"bounds\": [lower, upper] beside \"prior\", with both finite.",
        parameter.prior->plugin().manifest.name, parameter.name,
        subscript(parameter.value.shape, i)));
  }
  if (parameter.prior->slots().empty()) return;
  entry.at("prior").refuse(
      "this prior's inputs cannot be unknown: its normalising constant within the bounds depends "
      "on them and has no closed form, so their posterior would be wrong.\nGive constants, and "
      "compare runs with a few values.");
}

// Empty if all the values are within the parameter's limits.
std::string first_outside(const Parameter& parameter, const Numbers& values) {
  for (Index i = 0; i < std::ssize(values); ++i) {
    if (values[i] >= parameter.lower[i] && values[i] <= parameter.upper[i]) continue;
    return fmt::format("{}{} = {} is outside its prior and bounds, which run from {} to {}.",
                       parameter.name, subscript(parameter.value.shape, i), values[i],
                       parameter.lower[i], parameter.upper[i]);
  }
  return "";
}

}  // namespace

std::shared_ptr<const Numbers> values_for(const Parameter& parameter, const Value& value) {
  value.require_finite();
  return constant_in_shape(value, parameter.value.shape).numbers;
}

Value add_parameter(const Node& entry, const Assembly& assembly) {
  const Node* shape_node = entry.find("shape");
  const Shape shape = shape_node ? read_shape(*shape_node, assembly) : Shape();
  // Its two limits, its values and their gradient.
  require_memory(4 * size_of(shape) * Index{sizeof(double)}, entry.place, "Use fewer unknowns.");
  Parameter parameter;
  parameter.name = entry.key();
  parameter.unit = entry.text_or("unit");
  parameter.place = entry.place;
  if (const Node* centred = entry.find("centred")) parameter.centred = centred->flag();
  parameter.prior = bind_plugin(entry.at("prior"), assembly, {shape});
  parameter.is_flat =
      parameter.prior->slots().empty() && parameter.prior->plugin().manifest.has_trait("constant");
  parameter.value = assembly.graph.add_tensor(shape);

  const PriorInstance prior(*parameter.prior, shape, &assembly.warnings);
  prior.support(parameter.lower, parameter.upper);
  parameter.can_be_drawn = prior.is_proper();
  parameter.has_distribution = prior.distribution != nullptr;
  parameter.has_separate_modes = prior.has_separate_modes();
  if (const Node* bounds = entry.find("bounds")) apply_bounds(*bounds, assembly, parameter);
  if (parameter.prior->plugin().manifest.has_trait("needs_bounds")) {
    require_closed_bounds(entry, parameter);
  }
  if (parameter.truncated && !prior.distribution && !parameter.prior->slots().empty()) {
    assembly.warnings.push_back(entry.at("bounds").place.describe(
        "this prior has no distribution function, so it is cut but not renormalised.\n"
        "That tilts the priors of the parameters that it depends on."));
  }
  parameter.suits_normal_map = suits_normal_map(parameter, prior);
  if (!parameter.suits_normal_map && !parameter.centred && parameter.has_separate_modes) {
    assembly.warnings.push_back(entry.at("prior").place.describe(fmt::format(
        "this prior may have separate modes, and {}, so a chain may stay in the mode where it "
        "starts.\n{}",
        prior.normal_map ? "the bounds cut off too much for its standard normal variables to serve"
                         : "it has no standard normal variables to sample in",
        prior.normal_map ? "Give the prior itself those limits, and leave \"bounds\" out."
                         : "Run many chains, and trust the result only if they agree.")));
  }

  if (const Node* start = entry.find("start")) {
    parameter.start = values_for(parameter, assembly.resolve(*start));
    const std::string outside = first_outside(parameter, *parameter.start);
    if (!outside.empty()) start->refuse(outside + "\nMove the start or widen the prior.");
  }
  if (const Node* truth = entry.find("truth"); truth && truth->is_text("prior")) {
    parameter.truth_from_prior = true;
  } else if (truth) {
    parameter.truth = values_for(parameter, assembly.resolve(*truth));
    const std::string outside = first_outside(parameter, *parameter.truth);
    if (!outside.empty()) assembly.warnings.push_back(truth->place.describe(outside));
  }

  Graph& graph = assembly.graph;
  graph.nodes.push_back({Graph::Node::Kind::parameter, std::ssize(graph.parameters)});
  return graph.parameters.emplace_back(std::move(parameter)).value;
}

Chooser stated_values(const Node& object, const Graph& graph) {
  std::map<std::string, std::shared_ptr<const Numbers>> stated;
  std::vector<std::string> names;
  for (const Parameter& parameter : graph.parameters) {
    names.push_back(parameter.name);
    const Node* node = object.find(parameter.name);
    if (node) stated[parameter.name] = values_for(parameter, Value::literal(*node));
  }
  object.allow_only(names);
  return [stated](ParameterStage& stage) {
    const auto found = stated.find(stage.parameter().name);
    if (found == stated.end()) return start_or_prior()(stage);
    std::ranges::copy(*found->second, stage.values().begin());
    return true;
  };
}

}  // namespace geoplumb
