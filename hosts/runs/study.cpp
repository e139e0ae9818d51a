#include "hosts/runs/study.hpp"

#include "core/pipeline/completion.hpp"

namespace geoplumb {

Study::Study(Node written, Catalog& catalog) : pipeline(std::move(written)) {
  complete(pipeline, catalog);
  Data data = read_data(pipeline.at("data"));
  files = std::move(data.files);
  problem = build_problem(pipeline, data.values, catalog);
  problem.warnings.insert(problem.warnings.begin(), data.warnings.begin(), data.warnings.end());
}

}  // namespace geoplumb
