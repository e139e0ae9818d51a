#include "hosts/report/report.hpp"

#include "hosts/cli/commands.hpp"
#include "hosts/cli/console.hpp"
#include "hosts/cli/loading.hpp"

namespace geoplumb::cli {

int make_report(const Arguments& arguments) {
  const RunFolder folder(arguments.folder);
  folder.read_record();
  const std::optional<fs::path> step = folder.latest_step();
  const std::optional<DrawReader> reader = step ? std::optional<DrawReader>(*step) : std::nullopt;
  if (!reader || reader->draws() == 0) {
    print_result("No draws yet: the run has not finished its warm-up.");
    return 0;
  }

  Catalog catalog = find_plugins(arguments);
  Threads threads(arguments.threads);
  print_warnings(remake_report(folder, *reader, catalog, threads));
  print_result("Wrote " + folder.report().string());
  return 0;
}

}  // namespace geoplumb::cli
