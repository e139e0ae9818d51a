#include "hosts/cli/loading.hpp"

#include <boost/algorithm/string/classification.hpp>
#include <boost/algorithm/string/split.hpp>
#include <cstdlib>

#include "core/errors.hpp"
#include "core/pipeline/overrides.hpp"
#include "core/pipeline/parameters.hpp"
#include "hosts/files/disk.hpp"
#include "hosts/files/text.hpp"

namespace geoplumb::cli {
namespace {

std::string environment(const char* name) {
  const char* value = std::getenv(name);
  return value ? value : "";
}

}  // namespace

Catalog find_plugins(const Arguments& arguments) {
  Catalog catalog;
  for (const std::string& folder : arguments.plugin_paths) {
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
  const fs::path prefix = fs::read_symlink("/proc/self/exe").parent_path().parent_path();
  catalog.search(prefix / "lib/geoplumb/plugins");
  return catalog;
}

Node read_pipeline(const Arguments& arguments) {
  Node pipeline = read_json_file(arguments.pipeline);
  if (!pipeline.is_object()) pipeline.refuse_type("a pipeline, which is an object {...}");
  for (const std::string& assignment : arguments.overrides) apply_override(pipeline, assignment);
  return pipeline;
}

Chooser read_values(const Arguments& arguments, const Graph& graph) {
  std::map<std::string, std::shared_ptr<const Numbers>> stated;
  if (!arguments.values.empty()) {
    const Node file = read_json_file(arguments.values);
    std::vector<std::string> names;
    for (const Parameter& parameter : graph.parameters) {
      names.push_back(parameter.name);
      const Node* node = file.find(parameter.name);
      if (node) stated[parameter.name] = values_for(parameter, Value::literal(*node));
    }
    file.allow_only(names);
  }
  return [stated](ParameterStage& stage) {
    const auto found = stated.find(stage.parameter().name);
    if (found == stated.end()) return start_or_prior()(stage);
    std::ranges::copy(*found->second, stage.values().begin());
    return true;
  };
}

}  // namespace geoplumb::cli
