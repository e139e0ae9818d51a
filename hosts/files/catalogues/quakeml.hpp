// The picks of a QuakeML 1.2 document. Where an event's preferred origin has arrivals, they say
// which picks count, and give their phases and weights.
#pragma once

#include "core/values/value.hpp"

namespace geoplumb {

bool looks_like_quakeml(std::string_view text);

// event, network, station, channel, phase, time and origin_time (ISO 8601), sigma and weight.
Value parse_quakeml(std::string_view text, const std::string& file,
                    std::vector<std::string>& warnings);

}  // namespace geoplumb
