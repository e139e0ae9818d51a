// JSON text, with // and /* */ comments, to and from nodes.
#pragma once

#include "core/document/node.hpp"

namespace geoplumb {

// `root` is the place of the whole value. Lines count from root.line, or not at all if that is 0.
Node parse_json(std::string_view text, const Place& root);
bool is_json(std::string_view text);
// On one line if `indent` is negative. Infinities and NaN become null.
std::string write_json(const Node& node, int indent = -1);

}  // namespace geoplumb
