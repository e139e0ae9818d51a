// From the draws in a run folder to summary.csv, events.csv, posterior.nc and a verdict.
#pragma once

#include "hosts/runs/events.hpp"
#include "hosts/runs/folder.hpp"
#include "hosts/runs/verdict.hpp"

namespace geoplumb {

struct Results {
  Summary summary;
  Verdict verdict;
  std::vector<LocatedEvent> events = {};
};

// Works while the run is going. Nothing if there are no draws yet. `last_look` is a summary of
// the latest step, which is used again if no draw has come since.
std::optional<Results> write_results(const RunFolder& folder, const Course& course,
                                     Threads& threads, std::optional<Summary> last_look = {});

}  // namespace geoplumb
