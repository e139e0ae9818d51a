// A pipeline's entry for one parameter.
#pragma once

#include "core/pipeline/inputs.hpp"
#include "core/posterior/posterior.hpp"

namespace geoplumb {

// Adds the parameter to the graph and returns its value.
Value add_parameter(const Node& entry, const Assembly& assembly);

// A constant in the parameter's shape: its start, its truth, or a point to evaluate.
std::shared_ptr<const Numbers> values_for(const Parameter& parameter, const Value& value);
// Each parameter takes its member of this object, or else its start, or else its prior's median.
Chooser stated_values(const Node& object, const Graph& graph);

}  // namespace geoplumb
