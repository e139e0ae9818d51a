#include "hosts/report/roles.hpp"

#include <algorithm>

#include "hosts/report/packing.hpp"

namespace geoplumb::report {
namespace {

bool is_general(std::string_view unit) {
  return std::ranges::any_of(std::array{"length", "time", "mass", "pressure"},
                             [&](const char* word) { return unit.find(word) != unit.npos; });
}

}  // namespace

std::vector<Point> points_of(const Value* table, const std::string& prefix) {
  if (!table || table->kind != Value::Kind::table) return {};
  std::vector<Point> points;
  for (int axis = 0; axis < 3; ++axis) {
    const Value* column = table->part(prefix + "xyz"[axis]);
    if (!column || !column->numbers) continue;
    points.resize(std::max(points.size(), column->numbers->size()));
    for (std::size_t row = 0; row < column->numbers->size(); ++row)
      points[row][axis] = (*column->numbers)[row];
  }
  return points;
}

Node pack_points(const std::vector<Point>& points) {
  Node columns = Node::object();
  for (int axis = 0; axis < 3; ++axis) {
    Numbers column;
    for (const Point& point : points) column.push_back(point[axis]);
    columns.set(std::string(1, "xyz"[axis]), pack(column, 0));
  }
  return columns;
}

Sensors Sensors::of(const Model& model) {
  if (const Value* survey = input_with_role(model, "survey")) {
    return {points_of(survey, "source_"), points_of(survey, "receiver_")};
  }
  return {points_of(input_with_role(model, "sources")),
          points_of(input_with_role(model, "receivers"))};
}

Sensors Sensors::for_rows(const Model& model, Index rows) {
  Sensors listed = of(model), pairs;
  if (input_with_role(model, "survey") || listed.sources.empty()) {
    return std::ssize(listed.receivers) == rows ? listed : pairs;
  }
  if (std::ssize(listed.sources) * std::ssize(listed.receivers) != rows) return pairs;
  for (const Point& source : listed.sources) {
    pairs.sources.insert(pairs.sources.end(), listed.receivers.size(), source);
    pairs.receivers.insert(pairs.receivers.end(), listed.receivers.begin(), listed.receivers.end());
  }
  return pairs;
}

Units::Units(const Graph& graph) {
  for (const Model& model : graph.models) {
    for (const Field& field : model.binding->plugin().manifest.inputs) {
      const Value* input = model.binding->inputs().part(field.name);
      if (input && input->kind == Value::Kind::grid) learn("length", input->shape[0].unit);
      if (field.role == "vertices" && !is_general(field.unit)) learn("length", field.unit);
      for (const Parameter& parameter : graph.parameters) {
        if (input && input->tensor == parameter.value.tensor) learn(field.unit, parameter.unit);
      }
    }
  }
}

void Units::learn(const std::string& general, const std::string& stated) {
  const std::size_t own = general.find('/'), other = stated.find('/');
  if (own == general.npos && other == stated.npos) {
    if (is_general(general) && !stated.empty()) known_.try_emplace(general, stated);
  } else if (own != general.npos && other != stated.npos) {
    learn(general.substr(0, own), stated.substr(0, other));
    learn(general.substr(own + 1), stated.substr(other + 1));
  }
}

std::string Units::resolve(const std::string& unit) const {
  if (!is_general(unit)) return unit;
  if (const std::size_t slash = unit.find('/'); slash != unit.npos) {
    const std::string above = resolve(unit.substr(0, slash)),
                      below = resolve(unit.substr(slash + 1));
    return above.empty() || below.empty() ? "" : above + "/" + below;
  }
  const auto found = known_.find(unit);
  return found == known_.end() ? "" : found->second;
}

}  // namespace geoplumb::report
