// The phase and station files of hypoDD and ph2dt (USGS Open-File Report 01-113).
#pragma once

#include "core/values/value.hpp"

namespace geoplumb {

bool looks_like_hypodd_picks(std::string_view text);
// Many other tables pass too, so ask this only of a file that is known to list stations.
bool looks_like_hypodd_stations(std::string_view text);

// event, station, phase, origin_time (ISO 8601), time (in seconds after that) and weight.
Value parse_hypodd_picks(std::string_view text, const std::string& file);
// station, latitude, longitude and, if the file has it, elevation.
Value parse_hypodd_stations(std::string_view text, const std::string& file);

}  // namespace geoplumb
