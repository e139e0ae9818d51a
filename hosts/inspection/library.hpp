// What a plugin's shared library shows of itself: its tables, its symbols and its variables.
#pragma once

#include "core/plugins/plugin.hpp"
#include "hosts/inspection/finding.hpp"

namespace geoplumb::inspection {

// Loads it. Fails the check unless it is the plugin that the manifest describes.
const gp_plugin* load_checked(Plugin plugin);

Finding check_manifest(const Plugin& plugin);
Finding check_symbols(const Plugin& plugin);

// Whether it calls any of the usual functions that take a lock.
bool uses_locks(const Plugin& plugin);
// The bytes of a loaded library's global and static variables.
std::string static_data(const Plugin& plugin);

}  // namespace geoplumb::inspection
