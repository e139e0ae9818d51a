// Degrees on the WGS 84 ellipsoid, and metres on a map that keeps distances and directions from
// its origin (the azimuthal equidistant projection).
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace geoplumb {

struct Geographic {
  double latitude, longitude;
};

struct MapPosition {
  double x, y;  // east and north at the origin
};

MapPosition project(Geographic origin, Geographic place);
Geographic unproject(Geographic origin, MapPosition point);
// The true azimuth of the map's y axis at that point, in degrees.
double azimuth_of_map_north(Geographic origin, MapPosition point);
double geodesic_distance(Geographic one, Geographic other);
// To about a metre, so that it can be written out in full. The places may straddle the
// antimeridian.
Geographic centre_of(const std::vector<Geographic>& places);

enum class AngleKind { latitude, longitude };
// From "-149.89", "149.89W", "149:53.6W" or "149°53'36\"W". Nothing if it is none or out of range.
std::optional<double> parse_angle(const std::string& text, AngleKind kind);

}  // namespace geoplumb
