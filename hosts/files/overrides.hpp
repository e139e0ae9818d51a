// Changes to a pipeline from outside its file.
#pragma once

#include "core/document/node.hpp"

namespace geoplumb {

// Applies "path.to.key=JSON". Text that is not JSON is a string. Missing objects on the path are
// made, and the index just past the end of a list appends to it.
void apply_override(Node& pipeline, const std::string& assignment);

}  // namespace geoplumb
