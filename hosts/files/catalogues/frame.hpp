// How a catalogue's coordinates and times go back to degrees and UTC.
#pragma once

#include <map>

#include "hosts/files/catalogues/instant.hpp"
#include "hosts/files/catalogues/projection.hpp"

namespace geoplumb {

struct CatalogueFrame {
  std::optional<Geographic> origin;            // of the map; nothing for local coordinates
  std::string length_unit;                     // "m" or "km"; empty if it is not known
  std::map<std::string, Instant> clock_zeros;  // by event; empty if the times are not UTC
};

}  // namespace geoplumb
