// Where geoplumb's own files are, and which plugins a user's settings lead to.
#pragma once

#include "core/plugins/catalog.hpp"

namespace geoplumb {

// Everything is found from one folder, so the tree can be moved. A build folder is such a tree too.
struct Installation {
  // The one whose bin/ holds the running program.
  static Installation of_this_program();

  std::filesystem::path plugins() const { return prefix / "lib/geoplumb/plugins"; }
  std::filesystem::path cmake_package() const { return prefix / "lib/cmake/geoplumb"; }
  std::filesystem::path templates() const { return prefix / "share/geoplumb/templates"; }
  std::filesystem::path schemas() const { return prefix / "share/geoplumb/schemas"; }
  std::filesystem::path examples() const { return prefix / "share/geoplumb/examples"; }

  std::filesystem::path prefix;
};

struct PluginSettings {
  std::vector<std::string> paths;
  std::vector<std::string> options;  // each as PLUGIN.OPTION=TEXT
};

// In order: the settings' paths, GEOPLUMB_PLUGIN_PATH, the user's data folder, the installation.
// An option that the settings leave out is taken from the variable that the manifest names.
Catalog find_plugins(const Installation& installation, const PluginSettings& settings);

}  // namespace geoplumb
