#include "hosts/inspection/candidates.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/errors.hpp"
#include "hosts/files/disk.hpp"
#include "hosts/files/text.hpp"

namespace geoplumb::inspection {

std::vector<fs::path> find_manifests(const fs::path& path) {
  std::error_code error;
  if (fs::is_regular_file(path, error) && path.extension() == ".json") return {path};
  if (fs::is_regular_file(path / "plugin.json", error)) return {path / "plugin.json"};
  std::vector<fs::path> files;
  for (const fs::path& folder : fs::directory_iterator(path, error)) {
    if (fs::is_regular_file(folder / "plugin.json", error)) files.push_back(folder / "plugin.json");
  }
  if (files.empty()) {
    throw InputError(fmt::format(
        "\"{}\" {}.\nGive a plugin.json, the folder that holds it, or a folder of such folders.",
        path.string(),
        fs::is_directory(path, error) ? "holds no plugin"
        : fs::exists(path, error)     ? "is no manifest"
                                      : "does not exist"));
  }
  std::ranges::sort(files);
  return files;
}

Plugin read_candidate(const fs::path& manifest_file) {
  Plugin plugin{Manifest::read(read_json_file(manifest_file)), manifest_file};
  const fs::path built = fs::path("build") / plugin.manifest.name / plugin.manifest.library;
  if (std::error_code error; !fs::exists(library_of(plugin), error) &&
                             fs::exists(manifest_file.parent_path() / built, error)) {
    plugin.manifest.library = built.string();
  }
  return plugin;
}

fs::path library_of(const Plugin& plugin) {
  return fs::absolute(plugin.manifest_file.parent_path() / plugin.manifest.library);
}

}  // namespace geoplumb::inspection
