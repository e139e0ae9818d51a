// What manifests say of a graph's values.
#pragma once

#include "core/posterior/graph.hpp"

namespace geoplumb {

// Null if the model was given none.
const Value* input_with_role(const Model& model, std::string_view role);

// The one output with a unit or a role that a prediction is made from. Null if there is no such
// one.
struct PredictionSource {
  const Model* model = nullptr;
  const Field* output = nullptr;
  bool is_direct = true;  // no formula lies between them
};
PredictionSource source_of(const Graph& graph, const Observation& observation);

// The upper one of two; 0 of none.
double middle_of(std::vector<double> numbers);

}  // namespace geoplumb
