// All the checks of one plugin, each in a process of its own. This process never loads the library.
#pragma once

#include <functional>

#include "core/plugins/catalog.hpp"
#include "hosts/inspection/finding.hpp"

namespace geoplumb::inspection {

struct Settings {
  std::optional<Node> pipeline;  // the user's, to take the inputs from
  double seconds = 30;           // for any one call
};

using Listener = std::function<void(const std::string& check, const Finding& finding)>;

// The catalog has the other plugins that examples use, and the host's options. The caller has
// started no threads.
void inspect(const std::filesystem::path& manifest_file, Catalog& catalog, const Settings& settings,
             const Listener& listener);

}  // namespace geoplumb::inspection
