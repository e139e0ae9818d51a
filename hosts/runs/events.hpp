// Located events in degrees and UTC: events.csv.
#pragma once

#include <limits>

#include "hosts/runs/folder.hpp"
#include "hosts/runs/summary.hpp"

namespace geoplumb {

// Posterior means and standard deviations, or an optimiser's best point. NaN where there is none.
struct LocatedEvent {
  static constexpr double none = std::numeric_limits<double>::quiet_NaN();

  std::string label, length_unit;
  std::string origin_time;  // in UTC, if the picks have dates
  double latitude = none, longitude = none;
  Estimate x{}, y{}, depth{}, time{};  // on the map, and on the event's clock
  double sd_east = none, sd_north = none;
  // The epicentre's ellipse of one standard deviation; the azimuth is that of its major axis.
  double sd_major = none, sd_minor = none, azimuth = none;
};

// Writes events.csv, if the run locates a catalogue's events. `summary` has the derived values too.
std::vector<LocatedEvent> write_events(const RunFolder& folder, const DrawReader& reader,
                                       const Summary& summary);

}  // namespace geoplumb
