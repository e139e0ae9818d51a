#include "hosts/installation/installation.hpp"

#include <fmt/core.h>

#include <boost/algorithm/string/classification.hpp>
#include <boost/algorithm/string/split.hpp>
#include <cstdlib>

#include "core/document/spelling.hpp"
#include "core/errors.hpp"
#include "hosts/files/disk.hpp"

namespace geoplumb {
namespace {

std::string environment(const std::string& name) {
  const char* value = std::getenv(name.c_str());
  return value ? value : "";
}

// No message repeats the text, which may hold a password.
void apply_option(Catalog& catalog, const std::string& assignment) {
  const std::size_t dot = assignment.find('.'), equals = assignment.find('=');
  if (equals == std::string::npos || dot > equals) {
    throw InputError("--plugin-option: expected PLUGIN.OPTION=TEXT.");
  }
  const Manifest& manifest = catalog.find(assignment.substr(0, dot)).manifest;
  const std::string name = assignment.substr(dot + 1, equals - dot - 1);
  std::vector<std::string> names;
  for (const Manifest::Option& option : manifest.options) names.push_back(option.name);
  if (std::ranges::count(names, name) == 0) {
    throw InputError(fmt::format("--plugin-option: \"{}\" has no option \"{}\".\n{}", manifest.name,
                                 name,
                                 names.empty() ? "It has none." : suggest(name, names, "options")));
  }
  catalog.set_option(manifest.name, name, assignment.substr(equals + 1));
}

}  // namespace

Installation Installation::of_this_program() {
  return {fs::read_symlink("/proc/self/exe").parent_path().parent_path()};
}

Catalog find_plugins(const Installation& installation, const PluginSettings& settings) {
  Catalog catalog;
  for (const std::string& folder : settings.paths) {
    if (std::error_code error; !fs::is_directory(folder, error)) {
      throw InputError("--plugin-path: \"" + folder + "\" is not a folder.");
    }
    catalog.search(folder);
  }
  // An empty entry, or a relative home, would mean the working folder, which is never searched.
  std::vector<std::string> listed;
  boost::split(listed, environment("GEOPLUMB_PLUGIN_PATH"), boost::is_any_of(":"));
  for (const std::string& folder : listed) {
    if (!folder.empty()) catalog.search(folder);
  }
  fs::path data = environment("XDG_DATA_HOME");
  if (!data.is_absolute()) data = fs::path(environment("HOME")) / ".local/share";
  if (data.is_absolute()) catalog.search(data / "geoplumb/plugins");
  catalog.search(installation.plugins());

  for (const auto& [name, plugin] : catalog.plugins()) {
    for (const Manifest::Option& option : plugin.manifest.options) {
      const std::string text = environment(option.environment);
      if (!text.empty()) catalog.set_option(name, option.name, text);
    }
  }
  for (const std::string& assignment : settings.options) apply_option(catalog, assignment);
  return catalog;
}

}  // namespace geoplumb
