#include "hosts/runs/layout.hpp"

#include <algorithm>

namespace geoplumb {
namespace {

// With fewer effective draws, R-hat and the Monte Carlo error are themselves too noisy.
constexpr double usual_ess = 400, fewest_ess = 100;
constexpr std::array method_names{"chain", "optimiser", "approximation"};

Schedule::Method read_method(const Node& node) {
  const auto found = std::ranges::find(method_names, node.text());
  if (found == method_names.end()) node.refuse_type("the name of a method");
  return static_cast<Schedule::Method>(found - method_names.begin());
}

Node write_variables(const std::vector<Variable>& variables) {
  Node list = Node::list();
  for (const Variable& variable : variables) {
    Node axes = Node::list();
    for (const Axis& axis : variable.shape) {
      axes.push(Node::object({{"name", axis.name},
                              {"length", axis.length},
                              {"labels", Node::list(axis.labels)},
                              {"coordinates", Node::list(axis.coordinates)},
                              {"unit", axis.unit}}));
    }
    list.push(Node::object({{"name", variable.name}, {"unit", variable.unit}, {"axes", axes}}));
    if (variable.derived) list.items().back().set("derived", true);
  }
  return list;
}

Axis read_axis(const Node& node) {
  Axis axis{.name = node.at("name").text(),
            .length = node.at("length").integer(1),
            .unit = node.at("unit").text()};
  for (const Node& label : node.at("labels").items()) axis.labels.push_back(label.text());
  for (const Node& x : node.at("coordinates").items()) axis.coordinates.push_back(x.number());
  for (const Index count : {std::ssize(axis.labels), std::ssize(axis.coordinates)}) {
    if (count != 0 && count != axis.length) node.refuse("the axis does not have its length.");
  }
  return axis;
}

std::vector<Variable> read_variables(const Node& list) {
  std::vector<Variable> variables;
  for (const Node& node : list.items()) {
    if (!is_name(node.at("name").text())) node.at("name").refuse_type("a name");
    variables.push_back(
        {node.at("name").text(), node.at("unit").text(), {}, node.find("derived") != nullptr});
    for (const Node& axis : node.at("axes").items())
      variables.back().shape.push_back(read_axis(axis));
  }
  return variables;
}

}  // namespace

const char* name_of(Schedule::Method method) {
  return method_names.at(static_cast<std::size_t>(method));
}

bool Variable::is_field() const {
  return std::ranges::any_of(shape, [](const Axis& axis) { return !axis.coordinates.empty(); });
}

Layout Layout::of(const Graph& graph, const Schedule& schedule, const std::vector<Field>& sampler) {
  Layout layout;
  layout.method = schedule.method;
  layout.chains = schedule.chains;
  layout.required_ess = std::max(schedule.until_ess.value_or(usual_ess), fewest_ess);
  layout.statistics = {{"lp", Field::Type::number}, {"misfit", Field::Type::number}};
  layout.statistics.insert(layout.statistics.end(), sampler.begin(), sampler.end());
  for (const Parameter* parameter : graph.point_order()) {
    layout.variables.push_back({parameter->name, parameter->unit, parameter->value.shape});
    if (parameter->truth) layout.truths.push_back(layout.variables.back());
  }
  for (const Derived& each : graph.derived) {
    layout.variables.push_back({each.name, each.unit, each.value.shape, true});
  }
  for (const Observation& observation : graph.observations) {
    layout.observed.push_back({observation.name, observation.unit, observation.observed.shape});
  }
  return layout;
}

Layout Layout::read(const Node& node) {
  return {read_method(node.at("method")),       node.at("chains").integer(1),
          node.at("required_ess").number(),     read_fields(node.at("statistics")),
          read_variables(node.at("variables")), read_variables(node.at("observed")),
          read_variables(node.at("truths"))};
}

Node Layout::write() const {
  Node fields = Node::object();
  for (const Field& field : statistics) {
    fields.set(field.name, Node::object({{"type", std::string(name_of(field.type))}}));
    if (!field.warning.empty()) fields.at(field.name).set("warning", field.warning);
  }
  return Node::object({{"method", name_of(method)},
                       {"chains", chains},
                       {"required_ess", required_ess},
                       {"statistics", fields},
                       {"variables", write_variables(variables)},
                       {"observed", write_variables(observed)},
                       {"truths", write_variables(truths)}});
}

Index Layout::value_count() const {
  Index count = 0;
  for (const Variable& variable : variables) count += size_of(variable.shape);
  return count;
}

Index Layout::unknown_count() const {
  Index count = 0;
  for (const Variable& variable : variables)
    count += variable.derived ? 0 : size_of(variable.shape);
  return count;
}

Index Layout::statistic_column(std::string_view name) const {
  const Field* field = find_field(statistics, name);
  return field ? field - statistics.data() : -1;
}

std::string Layout::element_name(Index element) const {
  for (const Variable& variable : variables) {
    if (element < size_of(variable.shape))
      return variable.name + subscript(variable.shape, element);
    element -= size_of(variable.shape);
  }
  return "";
}

}  // namespace geoplumb
