#include "hosts/cli/commands.hpp"
#include "hosts/cli/console.hpp"
#include "hosts/cli/results_table.hpp"

namespace geoplumb::cli {

int summary(const Arguments& arguments) {
  const RunFolder folder(arguments.folder);
  const Node record = folder.read_record();
  const Node& ended_by = record.at("ended_by");
  Course course{ending_named(ended_by.is_text() ? ended_by.text() : ""),
                record.at("warmup_cut_short").flag()};
  for (const Node& warning : record.at("warnings").items())
    course.warnings.push_back(warning.text());
  Threads threads(arguments.threads);
  const std::optional<Results> results = write_results(folder, course, threads);
  if (!results) {
    print_result("No draws yet: the run has not finished its warm-up.");
    return 0;
  }

  print_table(results->summary, folder);
  print_warnings(results->verdict.warnings);
  print_verdict(*results, folder);
  return 0;
}

}  // namespace geoplumb::cli
