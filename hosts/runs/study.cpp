#include "hosts/runs/study.hpp"

#include "core/errors.hpp"
#include "core/pipeline/completion.hpp"

namespace geoplumb {

Study::Study(Node written, Catalog& catalog, const HeldFiles& held) : pipeline(std::move(written)) {
  complete(pipeline, catalog);
  Data data = read_data(pipeline.at("data"), held);
  files = std::move(data.files);
  try {
    problem = build_problem(pipeline, data.values, catalog);
  } catch (const InputError& error) {
    // What was odd in a file often explains why a model refuses it.
    std::string message = error.what();
    for (const std::string& warning : data.warnings) message += "\nwarning: " + warning;
    throw InputError(message);
  }
  problem.warnings.insert(problem.warnings.begin(), data.warnings.begin(), data.warnings.end());
  for (const auto& [name, plugin] : catalog.plugins()) {
    if (plugin.abi) std::ranges::copy(plugin.namesakes, std::back_inserter(problem.warnings));
  }
}

}  // namespace geoplumb
