#include "core/plugins/catalog.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <fstream>
#include <sstream>

#include "core/document/json.hpp"
#include "core/document/spelling.hpp"
#include "core/errors.hpp"

namespace geoplumb {

namespace fs = std::filesystem;

void Catalog::search(const fs::path& folder) {
  std::error_code error;
  std::vector<fs::path> folders;
  for (const fs::path& entry : fs::directory_iterator(folder, error)) folders.push_back(entry);
  std::ranges::sort(folders);
  folders.insert(folders.begin(), folder);
  for (const fs::path& each : folders) {
    if (fs::is_regular_file(each / "plugin.json", error)) read(each / "plugin.json");
  }
}

void Catalog::read(const fs::path& file) {
  std::string name = file.parent_path().filename().string();
  try {
    const Place place{std::make_shared<Source>(Source{file.string(), file.parent_path()}), 1, ""};
    const std::ifstream stream(file);
    if (!stream) place.refuse("cannot be read.");
    std::ostringstream text;
    text << stream.rdbuf();
    const Node root = parse_json(text.str(), place);
    name = root.at("name").text();
    Plugin& winner = plugins_.try_emplace(name, Plugin{Manifest::read(root), file}).first->second;
    if (std::error_code error; !fs::equivalent(winner.manifest_file, file, error)) {
      problems_.push_back(fmt::format("two plugins are named \"{}\": {} is used, and {} is not.",
                                      name, winner.manifest_file.string(), file.string()));
      winner.namesakes.push_back(problems_.back());
    }
  } catch (const InputError& error) {
    // Falling back on a later plugin of this name would run code that the user did not mean.
    if (!plugins_.contains(name)) broken_.try_emplace(name, error.what());
    problems_.emplace_back(error.what());
  }
}

void Catalog::add(Manifest manifest, const gp_plugin* abi) {
  const std::string name = manifest.name;
  Plugin plugin{std::move(manifest), {}, abi};
  check_tables(plugin);
  plugins_[name] = std::move(plugin);
  broken_.erase(name);
}

void Catalog::set_option(const std::string& plugin, const std::string& name,
                         const std::string& text) {
  std::erase_if(options_[plugin], [&](const Value& option) { return option.name == name; });
  options_[plugin].push_back({.kind = Value::Kind::text, .name = name, .texts = {text}});
}

Value Catalog::options(const std::string& plugin) const {
  Value record{.kind = Value::Kind::record};
  if (options_.contains(plugin)) record.parts = options_.at(plugin);
  return record;
}

const Plugin& Catalog::find(const Node& name, std::optional<Manifest::Kind> kind) const {
  if (const auto broken = broken_.find(name.text()); broken != broken_.end()) {
    name.refuse(fmt::format("the plugin \"{}\" cannot be used.\n{}", name.text(), broken->second));
  }
  const auto found = plugins_.find(name.text());
  if (found != plugins_.end() && (!kind || found->second.manifest.kind == kind)) {
    return found->second;
  }
  std::vector<std::string> names;
  for (const auto& [key, plugin] : plugins_) {
    if (!kind || plugin.manifest.kind == kind) names.push_back(key);
  }
  const std::string advice =
      suggest(name.text(), names, kind ? fmt::format("{} plugins", name_of(*kind)) : "plugins");
  if (found != plugins_.end()) {
    name.refuse(fmt::format("\"{}\" is a {} plugin, which does not belong here.\n{}", name.text(),
                            name_of(found->second.manifest.kind), advice));
  }
  name.refuse(fmt::format("unknown plugin \"{}\".\n{} For one of your own, use --plugin-path.",
                          name.text(), advice));
}

const Plugin& Catalog::load(const Node& name) {
  Plugin& plugin = plugins_.at(find(name).manifest.name);
  if (plugin.abi) return plugin;
  try {
    plugin.abi = open_library(plugin);
    check_tables(plugin);
  } catch (const InputError& error) {
    plugin.abi = nullptr;
    name.refuse(fmt::format("the plugin \"{}\" cannot be used.\n{}", name.text(), error.what()));
  }
  return plugin;
}

}  // namespace geoplumb
