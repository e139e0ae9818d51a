// Units that a pipeline states, and that contradict each other or a manifest.
#pragma once

#include "core/posterior/graph.hpp"

namespace geoplumb {

std::vector<std::string> find_unit_slips(const Graph& graph);

}  // namespace geoplumb
