// What manifests say of a graph's values.
#pragma once

#include "core/posterior/graph.hpp"

namespace geoplumb {

// Null if the model was given none.
const Value* input_with_role(const Model& model, std::string_view role);

// A model's output that a prediction is made from.
struct PredictionSource {
  const Model* model = nullptr;
  const Field* output = nullptr;
  bool is_direct = true;  // no formula lies between them
};

// Visits the outputs that feed an observation's prediction, the last to be computed first. `visit`
// returns those of the model's input tensors that the walk goes on through.
void walk_back(
    const Graph& graph, const Observation& observation,
    const std::function<std::vector<Index>(const PredictionSource&, const Value& output)>& visit);

// The one output with a unit or a role. Its members are null if there is no such one.
PredictionSource source_of(const Graph& graph, const Observation& observation);

// The upper one of two; 0 of none.
double middle_of(std::vector<double> numbers);

}  // namespace geoplumb
