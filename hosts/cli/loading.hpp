// From the command line's arguments to plugins, a study and a point.
#pragma once

#include "core/posterior/posterior.hpp"
#include "hosts/cli/arguments.hpp"
#include "hosts/runs/study.hpp"

namespace geoplumb::cli {

Catalog find_plugins(const Arguments& arguments);
// With the overrides applied.
Node read_pipeline(const Arguments& arguments);
// From --at.
Chooser read_values(const Arguments& arguments, const Graph& graph);

}  // namespace geoplumb::cli
