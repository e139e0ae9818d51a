#include "hosts/files/catalogues/projection.hpp"

#include <GeographicLib/AzimuthalEquidistant.hpp>
#include <GeographicLib/DMS.hpp>
#include <algorithm>
#include <cmath>

#include "hosts/files/csv.hpp"

namespace geoplumb {

MapPosition project(Geographic origin, Geographic place) {
  MapPosition point{};
  GeographicLib::AzimuthalEquidistant().Forward(origin.latitude, origin.longitude, place.latitude,
                                                place.longitude, point.x, point.y);
  return point;
}

Geographic unproject(Geographic origin, MapPosition point) {
  Geographic place{};
  GeographicLib::AzimuthalEquidistant().Reverse(origin.latitude, origin.longitude, point.x, point.y,
                                                place.latitude, place.longitude);
  return place;
}

double azimuth_of_map_north(Geographic origin, MapPosition point) {
  Geographic place{};
  double outward = 0, scale = 0;
  GeographicLib::AzimuthalEquidistant().Reverse(origin.latitude, origin.longitude, point.x, point.y,
                                                place.latitude, place.longitude, outward, scale);
  return outward - GeographicLib::Math::atan2d(point.x, point.y);
}

double geodesic_distance(Geographic one, Geographic other) {
  double distance = 0;
  GeographicLib::Geodesic::WGS84().Inverse(one.latitude, one.longitude, other.latitude,
                                           other.longitude, distance);
  return distance;
}

Geographic centre_of(const std::vector<Geographic>& places) {
  using GeographicLib::Math;
  double x = 0, y = 0, z = 0;
  for (const Geographic& place : places) {
    x += Math::cosd(place.latitude) * Math::cosd(place.longitude);
    y += Math::cosd(place.latitude) * Math::sind(place.longitude);
    z += Math::sind(place.latitude);
  }
  const auto rounded = [](double degrees) { return std::round(degrees * 1e5) / 1e5; };
  return {rounded(Math::atan2d(z, std::hypot(x, y))), rounded(Math::atan2d(y, x))};
}

std::optional<double> parse_angle(const std::string& text, AngleKind kind) {
  using GeographicLib::DMS;
  std::optional<double> angle = parse_number(text);
  if (!angle) {
    // GeographicLib would read "61-12" as a difference, and "-149W" as east.
    const bool has_hemisphere = text.find_first_of("NSEWnsew") != std::string::npos;
    if (text.find_first_of("+-", has_hemisphere ? 0 : 1) != std::string::npos) return {};
    if (std::ranges::count(text, ':') > 2) return {};
    std::string packed;
    for (std::size_t k = 0; k < text.size(); ++k) {
      const auto is_digit = [&](std::size_t at) { return text[at] >= '0' && text[at] <= '9'; };
      if (text[k] != ' ') {
        packed += text[k];
      } else if (k > 0 && is_digit(k - 1) &&
                 is_digit(std::min(text.find_first_not_of(' ', k), text.size()))) {
        packed += ':';
      }
    }
    if (std::ranges::count(packed, ':') > 2) return {};
    try {
      DMS::flag hemisphere = DMS::NONE;
      angle = DMS::Decode(packed, hemisphere);
      if (hemisphere == (kind == AngleKind::latitude ? DMS::LONGITUDE : DMS::LATITUDE)) return {};
    } catch (const GeographicLib::GeographicErr&) {
      return {};
    }
  }
  if (!(std::abs(*angle) <= (kind == AngleKind::latitude ? 90 : 360))) return {};
  return angle;
}

}  // namespace geoplumb
