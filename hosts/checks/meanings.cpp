#include "hosts/checks/meanings.hpp"

#include <algorithm>

namespace geoplumb {

const Value* input_with_role(const Model& model, std::string_view role) {
  for (const Field& field : model.binding->plugin().manifest.inputs) {
    const Value* input = field.role == role ? model.binding->inputs().part(field.name) : nullptr;
    if (input) return input;
  }
  return nullptr;
}

void walk_back(
    const Graph& graph, const Observation& observation,
    const std::function<std::vector<Index>(const PredictionSource&, const Value& output)>& visit) {
  std::vector<bool> feeds(graph.tensors.size());
  feeds[observation.predicted.tensor] = true;
  bool is_direct = true;
  for (auto node = graph.nodes.rbegin(); node != graph.nodes.rend(); ++node) {
    if (node->kind == Graph::Node::Kind::gather) {
      const Gather& gather = graph.gathers[node->index];
      if (feeds[gather.to]) feeds[gather.from] = true;
    }
    if (node->kind != Graph::Node::Kind::model) continue;
    const Model& model = graph.models[node->index];
    for (const Value& output : model.outputs.parts) {
      if (!feeds[output.tensor]) continue;
      const Field* field = find_field(model.binding->plugin().manifest.outputs, output.name);
      for (const Index tensor : visit({&model, field, is_direct}, output)) feeds[tensor] = true;
      is_direct = false;
    }
  }
}

PredictionSource source_of(const Graph& graph, const Observation& observation) {
  std::vector<PredictionSource> found;
  walk_back(graph, observation, [&](const PredictionSource& source, const Value&) {
    const Field* field = source.output;
    if (!field || (field->unit.empty() && field->role.empty())) {
      return source.model->binding->slots();
    }
    found.push_back(source);
    return std::vector<Index>();
  });
  return found.size() == 1 ? found[0] : PredictionSource();
}

double middle_of(std::vector<double> numbers) {
  if (numbers.empty()) return 0;
  const auto middle = numbers.begin() + std::ssize(numbers) / 2;
  std::nth_element(numbers.begin(), middle, numbers.end());
  return *middle;
}

}  // namespace geoplumb
