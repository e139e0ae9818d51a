// New folders for a user to start from: a plugin's template, or an example. Neither touches a
// folder that holds anything.
#pragma once

#include "hosts/installation/installation.hpp"

namespace geoplumb {

struct NewPlugin {
  std::filesystem::path folder;  // its last part is the plugin's name
  std::string kind, language;
};

// Returns the plugin's name.
std::string write_plugin(const Installation& installation, const NewPlugin& plugin);

struct Example {
  std::string name, summary;
};

std::vector<Example> list_examples(const Installation& installation);
void copy_example(const Installation& installation, const std::string& name,
                  const std::filesystem::path& folder);

}  // namespace geoplumb
