#include "hosts/inspection/cases.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/errors.hpp"
#include "hosts/checks/gradient_check.hpp"
#include "hosts/inspection/isolation.hpp"
#include "hosts/inspection/model_probe.hpp"
#include "hosts/inspection/prior_probe.hpp"
#include "hosts/inspection/stand_in.hpp"
#include "hosts/runs/study.hpp"

namespace geoplumb::inspection {
namespace {

// One mention of the plugin. Its unknown inputs keep their numbers, beside a tensor.
struct Use {
  Value inputs;
  Shape shape;
};

void collect_uses(const Value& value, const Shape& shape, const std::string& plugin,
                  std::vector<Use>& uses) {
  if (value.plugin && value.plugin->manifest.name == plugin) uses.push_back({value, shape});
  for (const Value& part : value.parts) collect_uses(part, shape, plugin, uses);
}

void fill_in_numbers(Value& value, const Evaluator& evaluator) {
  if (value.varies()) value.numbers = std::make_shared<const Numbers>(evaluator.values(value));
  for (Value& part : value.parts) fill_in_numbers(part, evaluator);
}

// The starts and medians come first, since a draw from a wide prior may be absurd.
void move_to_possible_point(Evaluator& evaluator, const Graph& graph) {
  RandomStream random(check_stream());
  for (int attempt = 0; attempt < 100; ++attempt) {
    if (!evaluator.predict(start_or_prior(attempt == 0 ? nullptr : &random))) continue;
    evaluator.derive(Numbers(graph.derived_size()).data());
    return;
  }
  evaluator.rejection().raise("Give the parameters a \"start\" that is possible.");
}

std::vector<Use> find_uses(const std::string& plugin, const Example& example, Catalog& catalog) {
  set_scene(example.name);
  const OutputGuard guard;
  std::vector<Use> uses;
  try {
    const Study study(example.pipeline, catalog);
    const Graph& graph = study.problem.graph;
    for (const Model& each : graph.models) collect_uses(each.binding->inputs(), {}, plugin, uses);
    for (const Parameter& each : graph.parameters) {
      collect_uses(each.prior->inputs(), each.value.shape, plugin, uses);
    }
    for (const Observation& each : graph.observations) {
      collect_uses(each.noise->inputs(), each.predicted.shape, plugin, uses);
    }
    const Threads one_thread;
    Posterior posterior(graph, one_thread);
    move_to_possible_point(posterior.evaluator(), graph);
    for (Use& use : uses) fill_in_numbers(use.inputs, posterior.evaluator());
  } catch (const InputError& error) {
    example.give_up(error.what());
  }
  if (uses.empty()) {
    example.give_up(fmt::format("{} has no model, prior or noise that is \"{}\".",
                                example.pipeline.place.source->name, plugin));
  }
  return uses;
}

// In the order of the slots.
void take_out_unknowns(Value& value, Case& result) {
  for (Value& part : value.parts) take_out_unknowns(part, result);
  if (!value.varies()) return;
  result.inputs.push_back(*value.numbers);
  result.names.push_back(value.name);
  value.numbers = nullptr;
}

Case make_case(Use use, std::string description, const Catalog& catalog) {
  Case result{std::move(description), nullptr, use.shape, {}, {}};
  take_out_unknowns(use.inputs, result);
  result.binding = std::make_shared<const Binding>(
      use.inputs, catalog.options(use.inputs.plugin->manifest.name));
  return result;
}

// A plugin may refuse whatever its manifest allows, but it may not fail or crash on it.
bool is_accepted(const Case& trial) {
  set_scene(trial.description);
  try {
    if (trial.binding->plugin().manifest.kind == Manifest::Kind::forward) {
      return ModelProbe(trial).compute(trial.inputs, false).has_value();
    }
    RandomStream random(check_stream());
    return PriorProbe(trial).find_point(random).has_value();
  } catch (const InputError&) {
    return false;
  } catch (const RunError& error) {
    fail(fmt::format(
        "{}\nThe manifest allows these inputs. Narrow it, or refuse them with GP_REJECT.",
        error.what()));
  }
}

void add_cases(Use use, const std::string& origin, const Catalog& catalog,
               std::vector<Case>& cases) {
  const auto add_if_accepted = [&](const Use& changed, const std::string& description) {
    Case trial = make_case(changed, description, catalog);
    if (is_accepted(trial)) cases.push_back(std::move(trial));
  };
  cases.push_back(make_case(use, origin, catalog));
  const std::vector<Field>& fields = use.inputs.plugin->manifest.inputs;
  std::string freed;
  for (Value& input : use.inputs.parts) {
    if (input.kind != Value::Kind::array || input.varies() ||
        !find_field(fields, input.name)->accepts(Field::Type::array))
      continue;
    input.tensor = 0;
    if (is_accepted(
            make_case(use, fmt::format("{}, with {} unknown", origin, input.name), catalog))) {
      freed += (freed.empty() ? "" : ", ") + input.name;
    } else {
      input.tensor = -1;
    }
  }
  const std::string description =
      freed.empty() ? origin : fmt::format("{}, with {} unknown", origin, freed);
  if (!freed.empty()) cases.push_back(make_case(use, description, catalog));
  for (const auto& [change, inputs] : other_settings(use.inputs)) {
    add_if_accepted({inputs, use.shape}, description + ", " + change);
  }
  for (const Value& input : use.inputs.parts) {
    if (const Field* field = find_field(fields, input.name);
        !field->optional || field->default_value)
      continue;
    Use fewer = use;
    std::erase_if(fewer.inputs.parts, [&](const Value& part) { return part.name == input.name; });
    add_if_accepted(fewer, fmt::format("{}, without the optional {}", description, input.name));
  }
}

}  // namespace

GuardedList Case::list(const std::string& role) const {
  GuardedList result;
  for (std::size_t slot = 0; slot < inputs.size(); ++slot) {
    result.add(fmt::format("{} \"{}\"", role, names[slot]), std::ssize(inputs[slot]));
  }
  return result;
}

std::vector<Case> find_cases(const std::string& plugin, const std::vector<Example>& examples,
                             Catalog& catalog) {
  std::vector<Case> cases;
  for (const Example& example : examples) {
    for (const Use& use : find_uses(plugin, example, catalog)) {
      const std::string& path = use.inputs.place.path;
      const bool has_place = example.source != Example::Source::invented && !path.empty();
      add_cases(use, has_place ? example.name + ", " + path : example.name, catalog, cases);
    }
  }
  return cases;
}

std::vector<std::pair<std::string, Value>> other_settings(const Value& inputs) {
  std::vector<std::pair<std::string, Value>> settings;
  for (std::size_t k = 0; k < inputs.parts.size(); ++k) {
    const Value& input = inputs.parts[k];
    const auto add = [&](const std::string& words) -> Value& {
      return settings.emplace_back(fmt::format("but {} = {}", input.name, words), inputs)
          .second.parts[k];
    };
    if (input.kind == Value::Kind::flag) {
      const bool is_set = (*input.numbers)[0] != 0;
      add(is_set ? "false" : "true").numbers =
          std::make_shared<const Numbers>(1, is_set ? 0.0 : 1.0);
    }
    if (input.kind != Value::Kind::text) continue;
    for (const std::string& choice :
         find_field(inputs.plugin->manifest.inputs, input.name)->choices) {
      if (choice != input.texts[0]) add(choice).texts = {choice};
    }
  }
  return settings;
}

Numbers nudged(Numbers numbers, RandomStream& random) {
  const Numbers steps = normal_numbers(random, numbers.size(), 1e-3);
  const double least = 0.01 * typical_size(numbers);
  for (std::size_t i = 0; i < numbers.size(); ++i)
    numbers[i] += steps[i] * (std::abs(numbers[i]) + least);
  return numbers;
}

Arrays zeros_like(const Arrays& arrays) {
  Arrays zeros;
  for (const Numbers& array : arrays) zeros.emplace_back(array.size());
  return zeros;
}

StreamName check_stream(std::uint64_t number) {
  return {.purpose = StreamName::Purpose::check, .owner = number};
}

}  // namespace geoplumb::inspection
