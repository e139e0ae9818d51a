#include "hosts/cli/commands.hpp"
#include "hosts/cli/console.hpp"
#include "hosts/cli/events_table.hpp"
#include "hosts/cli/results_table.hpp"

namespace geoplumb::cli {

int summary(const Arguments& arguments) {
  const RunFolder folder(arguments.folder);
  const Course course = Course::read(folder.read_record());
  Threads threads(arguments.threads);
  const std::optional<Results> results = write_results(folder, course, threads);
  if (!results) {
    print_result("No draws yet: the run has not finished its warm-up.");
    return 0;
  }

  print_table(results->summary, folder);
  print_events(results->events, folder);
  print_warnings(results->verdict.warnings);
  print_verdict(*results, folder);
  return 0;
}

}  // namespace geoplumb::cli
