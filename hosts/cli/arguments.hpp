// What the command line said.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace geoplumb::cli {

struct Arguments {
  std::string pipeline, folder, values, plugin;
  std::vector<std::string> overrides, plugin_paths, plugin_options;
  std::string formula, additions, file;
  std::vector<std::string> only;
  std::string example, traces = "segy", kind = "forward", language = "c++";
  std::optional<double> checkpoint_seconds;
  double timeout = 0;  // 0 if not given
  int threads = 0;     // 0 if not given
  int repeat = 1, replicates = 100, thin = 1;
  bool resume = false, overwrite = false, json = false, draws = false, maps = false;
  bool markdown = false, manifest = false;
};

}  // namespace geoplumb::cli
