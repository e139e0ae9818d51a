// The plugins that can be used, found by their manifests. A library is opened only when a
// pipeline uses its plugin.
#pragma once

#include <map>

#include "core/plugins/plugin.hpp"
#include "core/values/value.hpp"

namespace geoplumb {

class Catalog {
 public:
  // Reads plugin.json in this folder and in those just below it. The first of a name wins.
  void search(const std::filesystem::path& folder);
  // A plugin whose tables live in the host's own process. It replaces any of that name.
  void add(Manifest manifest, const gp_plugin* abi);
  // Gives every instance of a plugin an option that no pipeline can set.
  void set_option(const std::string& plugin, const std::string& name, const std::string& text);

  // `name` is text in a pipeline or on the command line, and takes the blame.
  const Plugin& find(const Node& name, std::optional<Manifest::Kind> kind = {}) const;
  const Plugin& load(const Node& name);
  Value options(const std::string& plugin) const;

  const std::map<std::string, Plugin>& plugins() const { return plugins_; }
  // Manifests that could not be read, or that another hides.
  const std::vector<std::string>& problems() const { return problems_; }

 private:
  void read(const std::filesystem::path& file);

  std::map<std::string, Plugin> plugins_;
  std::map<std::string, std::string> broken_;  // why, by the plugin's likely name
  std::map<std::string, std::vector<Value>> options_;
  std::vector<std::string> problems_;
};

}  // namespace geoplumb
