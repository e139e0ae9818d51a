// Stations as FDSN web services give them: StationXML, or text with cells between bars.
#pragma once

#include "core/values/value.hpp"

namespace geoplumb {

bool looks_like_station_xml(std::string_view text);
bool looks_like_fdsn_text(std::string_view text);

// network, station, start_time, end_time, latitude, longitude, elevation and, where channels are
// listed, sensor_depth: the greatest of theirs.
Value parse_station_xml(std::string_view text, const std::string& file);
Value parse_fdsn_text(std::string_view text, const std::string& file);

}  // namespace geoplumb
