// NonLinLoc's phase files (NLLOC_OBS, also inside .hyp files), and the statements of its control
// files that list stations and layers. Lengths are converted from kilometres to metres.
#pragma once

#include "core/values/value.hpp"

namespace geoplumb {

bool looks_like_nonlinloc_picks(std::string_view text);
bool has_nonlinloc_stations(std::string_view text);
bool has_nonlinloc_layers(std::string_view text);

// event, station, channel, phase, time (ISO 8601), sigma and weight.
Value parse_nonlinloc_picks(std::string_view text, const std::string& file);
// station, latitude and longitude or x and y, and elevation; from GTSRCE and LOCSRCE lines.
Value parse_nonlinloc_stations(std::string_view text, const std::string& file);
// top, vp, vs and density; from LAYER lines.
Value parse_nonlinloc_layers(std::string_view text, const std::string& file,
                             std::vector<std::string>& warnings);

}  // namespace geoplumb
