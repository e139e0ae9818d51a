#include "core/pipeline/builder.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/algorithm/string/join.hpp>

#include "core/document/spelling.hpp"
#include "core/pipeline/completion.hpp"
#include "core/pipeline/filters.hpp"
#include "core/pipeline/grids.hpp"
#include "core/pipeline/missing.hpp"
#include "core/pipeline/observations.hpp"
#include "core/pipeline/parameters.hpp"
#include "core/pipeline/references.hpp"
#include "core/pipeline/tables.hpp"
#include "core/posterior/blocks.hpp"
#include "core/posterior/constraint_stage.hpp"
#include "core/posterior/memory_plan.hpp"
#include "core/posterior/stage.hpp"
#include "core/posterior/synthetic.hpp"
#include "core/sampling/abilities.hpp"

namespace geoplumb {
namespace {

using NodeKind = Graph::Node::Kind;

// Each link takes room on the stack.
constexpr std::size_t longest_chain_of_references = 200;

void compute_once(ForwardModel& model, bool has_gaps, Value& outputs) {
  std::vector<Numbers> arrays;
  std::vector<double*> list;
  for (const Value& output : outputs.parts)
    list.push_back(arrays.emplace_back(output.size()).data());
  Rejection rejection;
  Index no_state = 0;
  if (!Blocks(model, {}, no_state).compute(nullptr, list.data(), false, rejection)) {
    rejection.raise();
  }
  for (std::size_t k = 0; k < arrays.size(); ++k) {
    if (!all_finite(arrays[k]) && !has_gaps) {
      model.binding().fail("it returned NaN or infinity in its output.");
    }
    outputs.parts[k].numbers = std::make_shared<const Numbers>(std::move(arrays[k]));
  }
}

// Names are built when they are first referred to, which puts the nodes in a workable order.
class Builder {
 public:
  Builder(const Node& pipeline, std::map<std::string, Value> data, Catalog& catalog,
          Problem& problem)
      : pipeline_(pipeline),
        known_(std::move(data)),
        problem_(problem),
        assembly_{catalog, problem.graph, problem.warnings,
                  [this](const Node& node) { return resolve(node); }} {}

  void build() {
    for (const char* section : {"data", "grids", "parameters"}) build_section(section);
    // Constraints come before models, which then never run where a constraint fails.
    for (const Node& entry : pipeline_.at("constraints").members()) add_constraint(entry);
    build_section("models");
    for (const Node& entry : pipeline_.at("observations").members()) {
      add_observation(entry, assembly_);
    }
    for (const Node& entry : pipeline_.at("derived").members()) {
      problem_.graph.derived.push_back({entry.key(), entry.is_object() ? entry.text_or("unit") : "",
                                        look_up(entry.key(), entry)});
    }
    for (const Node& entry : pipeline_.at("steps").items()) {
      const std::shared_ptr<const Binding> sampler = bind_plugin(entry, assembly_);
      problem_.steps.push_back({sampler, Schedule::read(entry, sampler->plugin().manifest)});
      if (const Node* filter = entry.find("filter"))
        problem_.steps.back().schedule.filter = bind_filter(*filter, assembly_);
    }
    Index offset = 0;
    for (const Node& entry : pipeline_.at("parameters").members()) {
      const auto parameter =
          std::ranges::find(problem_.graph.parameters, entry.key(), &Parameter::name);
      parameter->offset = std::exchange(offset, offset + parameter->value.size());
    }
  }

 private:
  void build_section(const char* section) {
    for (const Node& entry : pipeline_.at(section).members()) look_up(entry.key(), entry);
  }

  Value resolve(const Node& node) {
    if (!node.is_text() && !node.is_list() && !node.is_number() && !node.is_null()) {
      node.refuse_type("a number, a list, a reference or a formula");
    }
    if (!holds_text(node)) return Value::literal(node);
    if (node.is_list()) return add_formula(list_as_formula(node));

    const std::string& text = node.text();
    const std::size_t dot = std::min(text.find('.'), text.size());
    const std::string name = text.starts_with('@') ? text.substr(1, dot - 1) : "";
    const bool is_reference =
        is_plain_reference(text) ||
        (is_name(name) && dot < text.size() && look_up(name, node).part(text.substr(dot + 1)));
    if (!is_reference) return add_formula(node);
    const Value& whole = look_up(name, node);
    const Value* value = &whole;
    if (dot < text.size()) {
      const std::string part = text.substr(dot + 1);
      const bool is_table = whole.kind == Value::Kind::table;
      value = whole.part(part);
      if (!value) {
        node.refuse(fmt::format("{} has no {} \"{}\".\n{}",
                                is_table ? whole.origin.file : "\"@" + name + "\"",
                                is_table ? "column" : "part", part,
                                suggest(part, whole.part_names(), is_table ? "columns" : "parts")));
      }
    }
    Value result = *value;
    if (value == &whole) result.name = name;
    result.place = node.place;
    return result;
  }

  const Value& look_up(const std::string& name, const Node& user) {
    if (const auto found = known_.find(name); found != known_.end()) return found->second;
    if (const auto first = std::ranges::find(open_, name); first != open_.end()) {
      user.refuse(
          fmt::format("these depend on each other in a cycle: {} -> {}.\n"
                      "Remove one of the references.",
                      boost::join(std::vector(first, open_.end()), " -> "), name));
    }
    if (open_.size() >= longest_chain_of_references) {
      user.refuse(
          fmt::format("\"{}\" starts a chain of more than {} names that each refer to a later "
                      "one.\nPut each before those that use it.",
                      open_.front(), longest_chain_of_references));
    }
    std::vector<std::string> names;
    for (const std::string_view section : sections) {
      if (section == "constraints" || section == "observations") {
        if (!pipeline_.at(section).find(name)) continue;
        user.refuse(
            fmt::format("\"{}\" is under \"{}\", and those have no value.\nRefer to the models and "
                        "data that it is made from.",
                        name, section));
      }
      for (const Node& entry : pipeline_.at(section).members()) {
        names.push_back(entry.key());
        if (entry.key() != name) continue;
        open_.push_back(name);
        Value value = add(section, entry);
        open_.pop_back();
        return known_[name] = std::move(value);
      }
    }
    user.refuse(fmt::format("no data, grid, parameter, model or derived value is named \"{}\".\n{}",
                            name, suggest(name, names, "names")));
  }

  Value add(std::string_view section, const Node& entry) {
    if (section == "data") return read_inline_table(entry, assembly_);
    if (section == "grids") return read_grid(entry, assembly_);
    if (section == "parameters") return add_parameter(entry, assembly_);
    if (section == "models") return add_model(entry, entry.key());
    Value derived = resolve(entry.is_object() ? entry.at("value") : entry);
    derived.require_numbers();
    return derived;
  }

  Value add_formula(const Node& text) {
    Node entry = Node::object();
    entry.place = text.place;
    entry.set("plugin", "formula").place = text.place;
    entry.set("text", text).place = text.place;
    Value value = add_model(entry, "").parts[0];
    value.place = text.place;
    return value;
  }

  void add_constraint(const Node& entry) {
    if (!entry.is_text()) entry.refuse_type("a formula, such as \"@vp > 1.42 * @vs\"");
    Graph& graph = problem_.graph;
    const Value holds = without_gaps(add_formula(entry), graph);
    const std::shared_ptr<const Binding>& formula = graph.models.back().binding;
    if (holds.varies()) {
      graph.nodes.push_back({NodeKind::constraint, std::ssize(graph.constraints)});
      graph.constraints.push_back({formula, holds.tensor});
    } else if (Rejection rejection; !ConstraintStage::check(*formula, *holds.numbers, rejection)) {
      rejection.raise("It depends on no parameter, so it never will.");
    }
  }

  Value add_model(const Node& entry, const std::string& name) {
    Graph& graph = problem_.graph;
    const std::shared_ptr<const Binding> binding = bind_plugin(entry, assembly_);
    const Threads one_thread;
    ForwardModel model(*binding, one_thread, &problem_.warnings);
    require_room(model);
    Value outputs = model.outputs();
    const std::vector<Value> gaps = gaps_in(binding->inputs(), graph);
    if (binding->slots().empty()) {
      compute_once(model, !gaps.empty(), outputs);
    } else {
      for (Value& output : outputs.parts) {
        output.tensor = graph.add_tensor(output.shape).tensor;
        graph.tensors[output.tensor].gaps = gaps;
      }
      graph.nodes.push_back({NodeKind::model, std::ssize(graph.models)});
    }
    graph.models.push_back({name, binding, outputs, model.gradient() != nullptr});
    return outputs;
  }

  const Node& pipeline_;
  std::map<std::string, Value> known_;
  Problem& problem_;
  Assembly assembly_;
  std::vector<std::string> open_;  // the names being built, outermost first
};

void warn_of_costs_and_loose_ends(Problem& problem) {
  const Graph& graph = problem.graph;
  const std::vector<bool> used = graph.needed_for({NodeKind::parameter, NodeKind::observation});
  const std::vector<bool> observed = graph.needed_for({NodeKind::observation});
  const bool takes_gradients = problem.takes_gradients();
  for (std::size_t n = 0; n < graph.nodes.size(); ++n) {
    const Graph::Node node = graph.nodes[n];
    if (node.kind == NodeKind::parameter && !observed[n] && !graph.observations.empty()) {
      problem.warnings.push_back(graph.parameters[node.index].place.describe(
          "no observation depends on this parameter, so the data say nothing about it."));
    }
    if (node.kind != NodeKind::model || !used[n] || !takes_gradients) continue;
    const Binding& binding = *graph.binding_of(node);
    if (binding.plugin().manifest.has_trait("not_differentiable")) continue;
    if (graph.models[node.index].has_gradient) continue;
    Index unknowns = 0;
    for (const Index tensor : binding.slots()) unknowns += size_of(graph.tensors[tensor].shape);
    problem.warnings.push_back(binding.inputs().place.describe(
        fmt::format("the plugin \"{}\" has no gradient, so finite differences stand in: each "
                    "gradient costs {} forward passes.",
                    binding.plugin().manifest.name, 2 * unknowns + 1)));
  }
}

}  // namespace

bool Problem::takes_gradients() const {
  return std::ranges::any_of(
      steps, [](const Step& step) { return uses_gradients(step.sampler->inputs()); });
}

Problem build_problem(const Node& pipeline, const std::map<std::string, Value>& data,
                      Catalog& catalog) {
  Problem problem;
  problem.seed = pipeline.at("seed").integer();
  Builder(pipeline, data, catalog, problem).build();
  warn_of_costs_and_loose_ends(problem);
  synthesise(problem.graph, pipeline.at("data_seed").integer());
  return problem;
}

}  // namespace geoplumb
