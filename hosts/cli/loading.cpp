#include "hosts/cli/loading.hpp"

#include "core/pipeline/overrides.hpp"
#include "core/pipeline/parameters.hpp"
#include "hosts/files/text.hpp"
#include "hosts/installation/installation.hpp"

namespace geoplumb::cli {

Catalog find_plugins(const Arguments& arguments) {
  return geoplumb::find_plugins(Installation::of_this_program(),
                                {arguments.plugin_paths, arguments.plugin_options});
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
