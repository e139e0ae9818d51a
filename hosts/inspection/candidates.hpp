// From the path that the user gave to the plugins that it stands for.
#pragma once

#include "core/plugins/plugin.hpp"

namespace geoplumb::inspection {

// The path is a manifest, a folder that holds one, or a folder of such folders. Throws an
// InputError if it leads to none.
std::vector<std::filesystem::path> find_manifests(const std::filesystem::path& path);

// Not loaded. In a source folder, the library is the one in build/NAME.
Plugin read_candidate(const std::filesystem::path& manifest_file);
std::filesystem::path library_of(const Plugin& plugin);

}  // namespace geoplumb::inspection
