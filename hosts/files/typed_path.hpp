// A path as it was typed on Windows or macOS, where \ parts folders or letter case is ignored.
#pragma once

#include "core/document/node.hpp"

namespace geoplumb {

// The file that a pipeline's `path` names. A file with exactly that name always comes first.
std::filesystem::path find_typed_path(const Node& path, std::vector<std::string>& warnings);

}  // namespace geoplumb
