#include "hosts/cli/commands.hpp"
#include "hosts/cli/console.hpp"
#include "hosts/cli/events_table.hpp"
#include "hosts/cli/loading.hpp"
#include "hosts/cli/prepared.hpp"
#include "hosts/cli/progress.hpp"
#include "hosts/cli/results_table.hpp"
#include "hosts/cli/signals.hpp"
#include "hosts/report/report.hpp"

namespace geoplumb::cli {

int run(const Arguments& arguments) {
  Catalog catalog = find_plugins(arguments);
  const Study study(read_pipeline(arguments), catalog);
  Threads threads(arguments.threads);
  Run job(study, threads);
  return run_prepared(arguments, study, job);
}

int run_prepared(const Arguments& arguments, const Study& study, Run& job) {
  print_warnings(job.warnings());
  const std::size_t warnings_shown = job.warnings().size();

  const RunFolder folder(arguments.folder);
  if (arguments.resume && !folder.holds_run())
    print_note("There is no run to resume; starting one.");
  const std::optional<Results> results = [&] {
    ProgressBar bar;
    return job.execute(
        folder, {choose_existing(arguments.resume, arguments.overwrite), &catch_interruptions(),
                 [&](const Status& status) { bar.show(status); }, arguments.checkpoint_seconds});
  }();

  if (results) {
    const DrawReader reader(*folder.latest_step());
    print_warnings(write_report(folder, reader, *results, &study.problem.graph));
  }
  if (!job.finished()) {
    print_note("Interrupted, and saved. To go on, give the same command with --resume.");
    return 1;
  }
  print_table(results->summary, folder);
  print_events(results->events, folder);
  print_warnings(job.warnings(), warnings_shown);
  print_verdict(*results, folder, /*has_report=*/true);
  return 0;
}

}  // namespace geoplumb::cli
