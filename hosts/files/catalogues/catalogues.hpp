// Turns picks as they come into the table that the location models take: event, station, phase,
// x, y, z, and time in seconds on a small clock.
#pragma once

#include "hosts/files/catalogues/options.hpp"
#include "hosts/files/data.hpp"

namespace geoplumb {

// Those that a table's columns were left in.
struct TableUnits {
  PositionUnits positions;
  std::string time_not_in_seconds;  // the name of such a column, if there is one
};
using UnitsByEntry = std::map<std::string, TableUnits>;

// For each entry of the section that holds picks, once all are read and their columns have their
// standard names. Catalogues share one map, and one clock for an event that several have, since
// their models may share a hypocentre. An entry that `units` lacks is in m and s.
void join_catalogues(const Node& section, const UnitsByEntry& units, Data& data);

// Writes the map's "origin" into those entries, and marks them with "holds": "picks", so that
// whoever reads one of them again can read all.
void mark_catalogues(Node& section, const std::vector<DataFile>& files);

}  // namespace geoplumb
