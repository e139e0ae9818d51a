#include "hosts/runs/results.hpp"

#include "hosts/runs/netcdf.hpp"

namespace geoplumb {

std::optional<Results> write_results(const RunFolder& folder, const Course& course,
                                     Threads& threads, std::optional<Summary> last_look) {
  const std::optional<fs::path> step = folder.latest_step();
  if (!step) return {};
  const DrawReader reader(*step);
  if (reader.draws() == 0) return {};
  Summary summary = last_look && last_look->draws == reader.draws() ? std::move(*last_look)
                                                                    : Summary(reader, threads);
  summary.add_derived(reader, threads);
  summary.write_csv(folder.summary());
  std::vector<LocatedEvent> events = write_events(folder, reader, summary);
  write_posterior(folder, reader);
  Verdict verdict(summary, course);
  std::ranges::copy(reader.describe_cut_records(), std::back_inserter(verdict.warnings));
  return Results{std::move(summary), std::move(verdict), std::move(events)};
}

}  // namespace geoplumb
