// Which of a table's picks are used, and at which stations. Whatever is left out without the user's
// asking is counted in a warning.
#pragma once

#include <functional>

#include "hosts/files/catalogues/pick_times.hpp"
#include "hosts/files/catalogues/station_list.hpp"

namespace geoplumb {

struct Pick {
  Index row;
  std::string event, station, phase;  // the phase is empty if the table has none
  Index position_row;                 // in the station list, or without one in the picks' table
  std::optional<Instant> time;
};

class PickSelection {
 public:
  // `stations` may be null. `units` are of the table with the positions. The other arguments must
  // outlive this.
  PickSelection(const Value& picks_table, const Value* station_table, PositionUnits units,
                const CatalogueOptions& options, std::vector<std::string>& warnings);

  const Value& table;
  const Value* const stations;
  const PickTimes times;
  const StationPositions positions;
  std::vector<Pick> picks;  // in the table's order; never empty

 private:
  void list_picks();
  void choose_events();
  void choose_phases();
  void find_stations();
  void check_own_positions() const;
  void unwrap_midnight();
  void limit_distance();
  void drop_duplicates();
  void doubt_events();
  // `name` gives what the warning lists of each pick that goes; it may be null.
  void leave_out(const std::function<bool(const Pick&)>& goes, const std::string& why,
                 const std::function<std::string(const Pick&)>& name, const std::string& advice);
  void require_picks(const std::string& why) const;

  const CatalogueOptions& options_;
  std::vector<std::string>& warnings_;
  std::vector<std::string> chosen_events_;
};

// The first few of the distinct names, in order of appearance.
std::string list_some(const std::vector<std::string>& names);

}  // namespace geoplumb
