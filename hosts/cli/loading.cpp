#include "hosts/cli/loading.hpp"

#include "core/pipeline/parameters.hpp"
#include "hosts/files/overrides.hpp"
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
  return stated_values(arguments.values.empty() ? Node::object() : read_json_file(arguments.values),
                       graph);
}

}  // namespace geoplumb::cli
