// The options of a data entry that holds picks, and how picks refer to their stations.
#pragma once

#include <map>

#include "core/values/value.hpp"
#include "hosts/files/catalogues/instant.hpp"
#include "hosts/files/catalogues/projection.hpp"

namespace geoplumb {

// Makes each station file that picks name an entry of its own, so that it is read, kept and hashed
// like any other, and marks every entry that picks refer to with "holds": "stations".
void separate_station_lists(Node& pipeline);
// Gives an entry of the section "data" the option "holds", unless it has it.
void mark_entry(Node& data, const std::string& name, const char* holds);
// Whether the entry has "holds" with this value.
bool entry_holds(const Node& entry, std::string_view what);
bool has_catalogue_options(const Node& entry);
// These keys of a data entry, and those that only catalogues have.
std::vector<std::string> with_catalogue_keys(std::vector<std::string> keys);

// The metres in the unit of each of a table's coordinates.
struct PositionUnits {
  double x = 1, y = 1, z = 1;
};

struct CatalogueOptions {
  enum class Clock { unstated, first_pick, origin, instant };

  // `entry` may be a bare path.
  explicit CatalogueOptions(const Node& entry);

  // Each is null if it is left out.
  const Node *stations, *events, *origin_option, *clock_option, *length_option;
  std::optional<Geographic> origin;
  Clock clock = Clock::unstated;
  Instant clock_zero;
  DateOrder date_order = DateOrder::unknown;
  // From a phase's name in the file to its name in the table; an empty one leaves it to the rule.
  std::optional<std::map<std::string, std::string>> phases;
  std::optional<double> sigma, max_distance;
  std::string length_unit = "m";
  double metres_in_unit = 1;
};

}  // namespace geoplumb
