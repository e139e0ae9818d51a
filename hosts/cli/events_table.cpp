#include "hosts/cli/events_table.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "hosts/cli/console.hpp"
#include "hosts/cli/results_table.hpp"

namespace geoplumb::cli {

void print_events(const std::vector<LocatedEvent>& events, const RunFolder& folder) {
  constexpr std::size_t most_shown = 20;
  if (events.empty()) return;
  std::vector<std::vector<std::string>> rows{{"event", "origin time (UTC)", "latitude", "longitude",
                                              "depth", "sd east", "sd north", "sd depth",
                                              "sd time"}};
  for (const LocatedEvent& e : std::span(events).first(std::min(events.size(), most_shown))) {
    const auto spread = [](double sd) { return figure(sd, 10 * sd); };
    rows.push_back({e.label, e.origin_time.empty() ? "-" : e.origin_time.substr(0, 23),
                    rounded(e.latitude, 5), rounded(e.longitude, 5),
                    figure(e.depth.mean, 10 * e.depth.sd), spread(e.sd_east), spread(e.sd_north),
                    spread(e.depth.sd), spread(e.time.sd)});
  }
  const std::string& unit = events[0].length_unit;
  print_result(fmt::format("{}\n{}All {} are in {}.\n", format_table(rows, 2),
                           unit.empty() ? "" : "Lengths are in " + unit + ", and times in s. ",
                           events.size() == 1 ? "figures" : fmt::format("{} events", events.size()),
                           folder.events().string()));
}

}  // namespace geoplumb::cli
