#include "hosts/runs/study.hpp"

#include "core/errors.hpp"
#include "core/pipeline/completion.hpp"
#include "hosts/files/catalogues/catalogues.hpp"
#include "hosts/files/catalogues/options.hpp"
#include "hosts/runs/event_frames.hpp"

namespace geoplumb {

Study::Study(Node written, Catalog& catalog, const HeldFiles& held) : pipeline(std::move(written)) {
  complete(pipeline, catalog);
  separate_station_lists(pipeline);
  Data data = read_data(pipeline.at("data"), held);
  files = std::move(data.files);
  mark_catalogues(pipeline.at("data"), files);
  try {
    problem = build_problem(pipeline, data.values, catalog);
  } catch (const InputError& error) {
    // What was odd in a file often explains why a model refuses it.
    std::string message = error.what();
    for (const std::string& warning : data.warnings) message += "\nwarning: " + warning;
    throw InputError(message);
  }
  problem.warnings.insert(problem.warnings.begin(), data.warnings.begin(), data.warnings.end());
  event_frames = describe_event_frames(problem.graph, files, problem.warnings);
  for (const auto& [name, plugin] : catalog.plugins()) {
    if (plugin.abi) std::ranges::copy(plugin.namesakes, std::back_inserter(problem.warnings));
  }
}

}  // namespace geoplumb
