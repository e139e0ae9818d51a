#include "hosts/inspection/model_checks.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "hosts/checks/gradient_check.hpp"
#include "hosts/inspection/derivatives.hpp"
#include "hosts/inspection/isolation.hpp"
#include "hosts/inspection/model_probe.hpp"

namespace geoplumb::inspection {
namespace {

Arrays nudged_inputs(const Case& trial) {
  RandomStream random(check_stream());
  Arrays inputs;
  for (const Numbers& input : trial.inputs) inputs.push_back(nudged(input, random));
  return inputs;
}

// They give each output the same say, whatever its unit, and a missing value none.
Arrays weights_for(const Arrays& outputs) {
  RandomStream random(check_stream(1));
  Arrays weights;
  for (const Numbers& output : outputs) {
    Numbers& own =
        weights.emplace_back(normal_numbers(random, output.size(), 1 / typical_size(output)));
    for (std::size_t i = 0; i < own.size(); ++i) {
      if (!std::isfinite(output[i])) own[i] = 0;
    }
  }
  return weights;
}

Readings call_model(ModelProbe& probe, const Arrays& inputs) {
  Readings readings;
  const auto note = [&](const char* call, const std::optional<Arrays>& results) {
    for (const Numbers& numbers : results.value_or(Arrays(1))) readings.push_back({call, numbers});
  };
  note("forward/1 compute", probe.compute(inputs, false));
  if (!probe.model().gradient() || inputs.empty()) return readings;
  const std::optional<Arrays> outputs = probe.compute(inputs, true);
  note("forward/1 compute", outputs);
  if (!outputs) return readings;
  note("gradient/1 pullback", probe.pullback(weights_for(*outputs), zeros_like(inputs)));
  if (probe.can_push_forward()) note("gradient/1 pushforward", probe.pushforward(inputs));
  return readings;
}

// The host checks the number of axes. A name also stands for one length throughout the manifest.
void require_named_lengths(const Binding& binding, const Value& outputs) {
  std::map<std::string, std::pair<Index, std::string>> lengths;
  const Manifest& manifest = binding.plugin().manifest;
  for (const Value& input : binding.inputs().parts) {
    const Field& field = *find_field(manifest.inputs, input.name);
    for (std::size_t k = 0; field.shape && k < std::min(field.shape->size(), input.shape.size());
         ++k) {
      lengths.try_emplace((*field.shape)[k], input.shape[k].length, input.name);
    }
    for (const Field& column : field.columns) {
      const Value* labels = column.axis.empty() ? nullptr : input.part(column.name);
      if (labels) lengths.try_emplace(column.axis, std::ssize(labels->texts), input.name);
    }
  }
  for (const Value& output : outputs.parts) {
    const Field& field = *find_field(manifest.outputs, output.name);
    const Value* grid = field.grid.empty() ? nullptr : binding.inputs().part(field.grid);
    if (grid && !std::ranges::equal(grid->shape, output.shape, {}, &Axis::length, &Axis::length)) {
      fail(
          fmt::format("the output \"{}\" has the shape {}, but the manifest gives it that of "
                      "\"{}\".\nCorrect its \"shape\".",
                      output.name, describe(output.shape), field.grid));
    }
    for (std::size_t k = 0; field.shape && k < output.shape.size(); ++k) {
      const std::string& axis = (*field.shape)[k];
      const auto& [length, giver] =
          lengths.try_emplace(axis, output.shape[k].length, output.name).first->second;
      if (length == output.shape[k].length) continue;
      fail(
          fmt::format("the output \"{}\" has {} along \"{}\", but \"{}\" has {}.\nIn a manifest, a "
                      "name stands for one axis. Correct its \"shape\".",
                      output.name, output.shape[k].length, axis, giver, length));
    }
  }
}

bool nearly_equal(const Numbers& one, const Numbers& other, double tolerance) {
  const double slack = tolerance * typical_size(one);
  return std::ranges::equal(one, other, [&](double left, double right) {
    return left == right || std::abs(left - right) <= slack ||
           (std::isnan(left) && std::isnan(right));
  });
}

// The host may pull back in another instance, which has been at another point since.
void require_whole_state(const Case& trial, const Arrays& weights) {
  ModelProbe first(trial), second(trial);
  first.compute(trial.inputs, true);
  const std::optional<Arrays> expected = first.pullback(weights, zeros_like(trial.inputs));
  const Arrays elsewhere = nudged_inputs(trial);
  second.compute(elsewhere, true);
  second.take_over(first);
  first.compute(elsewhere, true);
  const std::optional<Arrays> found = second.pullback(weights, zeros_like(trial.inputs));
  if (!expected || (found && std::ranges::equal(*expected, *found, same_bits))) return;
  fail(
      "gradient/1 pullback gives other numbers when another instance saved the state.\nKeep all "
      "that it needs from `compute` in the saved state, as plain data without pointers.");
}

Differentiable weighted_outputs(ModelProbe& probe, const Case& trial, const Arrays& weights) {
  Differentiable function{"gradient/1 pullback", trial.names, trial.inputs, {}, {},
                          trial.inputs.size()};
  function.value = [&](const Arrays& point) -> std::optional<double> {
    const std::optional<Arrays> outputs = probe.compute(point, false);
    double sum = 0;
    for (std::size_t k = 0; outputs && k < weights.size(); ++k)
      sum += masked_dot(weights[k], (*outputs)[k]);
    return outputs && std::isfinite(sum) ? std::optional(sum) : std::nullopt;
  };
  function.gradient = [&](const Arrays& point, const Arrays& totals) {
    return probe.compute(point, true) ? probe.pullback(weights, totals) : std::nullopt;
  };
  if (!probe.can_push_forward()) return function;
  function.slope_terms = [&](const Arrays& point,
                             const Arrays& tangents) -> std::optional<Numbers> {
    const auto slopes = probe.compute(point, true) ? probe.pushforward(tangents) : std::nullopt;
    if (!slopes) return {};
    Numbers terms;
    for (std::size_t k = 0; k < weights.size(); ++k) {
      for (std::size_t i = 0; i < weights[k].size(); ++i) {
        if (weights[k][i] != 0) terms.push_back(weights[k][i] * (*slopes)[k][i]);
      }
    }
    return terms;
  };
  return function;
}

void require_filter(const Case& trial, std::size_t slot) {
  const auto refuse = [](const char* cause) {
    fail(fmt::format("the manifest has the trait \"filter\", but {}.\nRemove the trait.", cause));
  };
  ModelProbe probe(trial);
  const Shape& shape = trial.binding->inputs().part("values")->shape;
  const std::vector<Value>& outputs = probe.model().outputs().parts;
  if (shape.empty() || outputs.size() != 1 ||
      !std::ranges::equal(shape, outputs[0].shape, {}, &Axis::length, &Axis::length)) {
    refuse("it does not give one output with the shape of \"values\"");
  }
  const auto filter = [&](const Numbers& values) {
    Arrays inputs = trial.inputs;
    inputs[slot] = values;
    const std::optional<Arrays> result = probe.compute(inputs, false);
    if (!result) refuse("it rejects some values");
    return result->front();
  };
  RandomStream random(check_stream());
  const Index size = size_of(shape), row = shape.back().length;
  const Numbers one = normal_numbers(random, size);
  Numbers first_row = normal_numbers(random, row), sum = one;
  first_row.resize(size);
  for (Index i = 0; i < size; ++i) sum[i] = 2 * one[i] - first_row[i];
  Numbers expected = filter(one);
  const Numbers from_first_row = filter(first_row);
  for (Index i = 0; i < size; ++i) expected[i] = 2 * expected[i] - from_first_row[i];
  if (!nearly_equal(expected, filter(sum), 1e-4)) refuse("it is not linear");
  if (std::any_of(from_first_row.begin() + row, from_first_row.end(),
                  [](double x) { return std::abs(x) > 1e-6; })) {
    refuse("it mixes the rows");
  }
}

}  // namespace

Drill model_drill(const Case& trial) {
  return {trial.description, [&trial]() -> Routine {
            return [&trial, probe = std::make_shared<ModelProbe>(trial),
                    other = nudged_inputs(trial)](int point) {
              return call_model(*probe, point == 0 ? trial.inputs : other);
            };
          }};
}

Finding check_model_outputs(const std::vector<Case>& cases) {
  for (const Case& trial : cases) {
    set_scene(trial.description);
    ModelProbe probe(trial);
    require_named_lengths(*trial.binding, probe.model().outputs());
    call_model(probe, trial.inputs);
    probe.review();
  }
  return passed("they have the manifest's shapes; each call writes all of them and nothing else");
}

Finding check_model_gradients(const std::vector<Case>& cases) {
  const Plugin& plugin = cases[0].binding->plugin();
  const auto has_gradient = [](const Case& trial) {
    return ModelProbe(trial).model().gradient() != nullptr;
  };
  if (std::ranges::none_of(cases, has_gradient)) {
    return inapplicable(plugin.manifest.has_trait("not_differentiable")
                            ? "it is not differentiable"
                            : "it has none, so the host uses finite differences");
  }
  DerivativeTests tests;
  for (const Case& trial : cases) {
    if (trial.inputs.empty()) continue;
    set_scene(trial.description);
    ModelProbe probe(trial);
    if (!probe.model().gradient()) continue;
    const std::optional<Arrays> outputs = probe.compute(trial.inputs, false),
                                with_state = probe.compute(trial.inputs, true);
    if (!outputs) continue;
    const auto agree = [](const Numbers& one, const Numbers& other) {
      return nearly_equal(one, other, 1e-4);
    };
    if (!with_state || !std::ranges::equal(*outputs, *with_state, agree)) {
      fail(
          "forward/1 compute gives other outputs when it saves a state.\nCompute them in the same "
          "way.");
    }
    const Arrays weights = weights_for(*outputs);
    require_whole_state(trial, weights);
    tests.run(weighted_outputs(probe, trial, weights));
  }
  return tests.finding();
}

Finding check_model_traits(const std::vector<Case>& cases) {
  if (!cases[0].binding->plugin().manifest.has_trait("filter")) {
    return inapplicable("it has none that can be tested");
  }
  bool tested = false;
  for (const Case& trial : cases) {
    const auto found = std::ranges::find(trial.names, "values");
    if (found == trial.names.end() || !trial.binding->inputs().part("values")) continue;
    set_scene(trial.description);
    require_filter(trial, found - trial.names.begin());
    tested = true;
  }
  if (tested) return passed("it is a filter: linear, and row by row");
  fail(
      "the manifest has the trait \"filter\", but no input \"values\" that may be unknown.\nRemove "
      "the trait.");
}

}  // namespace geoplumb::inspection
