#include "hosts/files/catalogues/formats.hpp"

#include "hosts/files/catalogues/fdsn_stations.hpp"
#include "hosts/files/catalogues/hypodd.hpp"
#include "hosts/files/catalogues/nonlinloc.hpp"
#include "hosts/files/catalogues/options.hpp"
#include "hosts/files/catalogues/quakeml.hpp"

namespace geoplumb {

std::optional<CatalogueFile> parse_catalogue_file(std::string_view text, const std::string& file,
                                                  const Node& entry,
                                                  std::vector<std::string>& warnings) {
  const bool lists_stations = entry_holds(entry, "stations");
  if (const Node* columns = entry.find("columns"); columns && columns->is_list()) return {};
  for (const char* key : {"separator", "widths", "decimal", "header"}) {
    if (entry.find(key)) return {};
  }
  if (looks_like_quakeml(text)) return {{parse_quakeml(text, file, warnings), "QuakeML", true}};
  if (looks_like_station_xml(text)) return {{parse_station_xml(text, file), "StationXML"}};
  if (looks_like_fdsn_text(text)) return {{parse_fdsn_text(text, file), "FDSN station text"}};
  if (looks_like_hypodd_picks(text))
    return {{parse_hypodd_picks(text, file), "hypoDD phases", true}};
  if (looks_like_nonlinloc_picks(text))
    return {{parse_nonlinloc_picks(text, file), "NonLinLoc phases", true}};
  // A control file may have both layers and stations.
  if (!lists_stations && has_nonlinloc_layers(text))
    return {{parse_nonlinloc_layers(text, file, warnings), "NonLinLoc layers, in m and m/s"}};
  if (has_nonlinloc_stations(text))
    return {{parse_nonlinloc_stations(text, file), "NonLinLoc stations"}};
  if (lists_stations && looks_like_hypodd_stations(text))
    return {{parse_hypodd_stations(text, file), "hypoDD stations"}};
  return {};
}

}  // namespace geoplumb
