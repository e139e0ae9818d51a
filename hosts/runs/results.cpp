#include "hosts/runs/results.hpp"

#include "hosts/runs/netcdf.hpp"

namespace geoplumb {

std::optional<Results> write_results(const RunFolder& folder, const Course& course,
                                     Threads& threads) {
  const std::optional<fs::path> step = folder.latest_step();
  if (!step) return {};
  const DrawReader reader(*step);
  if (reader.draws() == 0) return {};
  const Summary summary(reader, threads);
  replace_file(folder.summary(), summary.csv());
  write_posterior(folder, reader);
  return Results{summary, Verdict(summary, course)};
}

}  // namespace geoplumb
