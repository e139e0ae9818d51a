#include "hosts/files/catalogues/fdsn_stations.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/algorithm/string/predicate.hpp>
#include <boost/algorithm/string/trim.hpp>
#include <cmath>

#include "core/errors.hpp"
#include "hosts/files/catalogues/columns.hpp"
#include "hosts/files/catalogues/xml_file.hpp"
#include "hosts/files/csv.hpp"

namespace geoplumb {
namespace {

TableRows fdsn_rows(const std::string& file) {
  return {file,
          {"network", "station", "start_time", "end_time"},
          {"latitude", "longitude", "elevation", "sensor_depth"}};
}

std::vector<std::string> split_and_trim(std::string_view text, char separator) {
  std::vector<std::string> pieces;
  for (std::size_t begin = 0; begin <= text.size();) {
    const std::size_t end = std::min(text.find(separator, begin), text.size());
    pieces.push_back(boost::trim_copy(std::string(text.substr(begin, end - begin))));
    begin = end + 1;
  }
  return pieces;
}

}  // namespace

bool looks_like_station_xml(std::string_view text) {
  return starts_xml_with(text, "FDSNStationXML");
}

bool looks_like_fdsn_text(std::string_view text) {
  if (!text.starts_with('#')) return false;
  const std::vector<std::string> names = split_and_trim(text.substr(1, text.find('\n')), '|');
  return names.size() > 4 && boost::iequals(names[0], "Network") &&
         boost::iequals(names[1], "Station");
}

Value parse_station_xml(std::string_view text, const std::string& file) {
  const XmlFile xml(text, file);
  TableRows rows = fdsn_rows(file);
  for (const pugi::xml_node network : xml_children(xml.root(), "Network")) {
    for (const pugi::xml_node station : xml_children(network, "Station")) {
      const auto number = [&](const char* name) { return xml.number(xml_child(station, name)); };
      double depth = std::nan("");
      for (const pugi::xml_node channel : xml_children(station, "Channel"))
        depth = std::fmax(depth, xml.number(xml_child(channel, "Depth")));
      rows.add(xml.line(station),
               {network.attribute("code").value(), station.attribute("code").value(),
                station.attribute("startDate").value(), station.attribute("endDate").value()},
               {number("Latitude"), number("Longitude"), number("Elevation"), depth});
    }
  }
  if (rows.empty())
    xml.refuse(xml.root(), "the file has no stations.\nAsk the data centre for level=station.");
  return rows.table();
}

Value parse_fdsn_text(std::string_view text, const std::string& file) {
  const std::vector<std::string> lines = split_and_trim(text, '\n');
  const std::vector<std::string> names =
      split_and_trim(lines[0].substr(lines[0].starts_with('#')), '|');
  TableRows rows = fdsn_rows(file);
  for (std::size_t k = 1; k < lines.size(); ++k) {
    if (lines[k].empty() || lines[k].starts_with('#')) continue;
    const std::vector<std::string> cells = split_and_trim(lines[k], '|');
    if (cells.size() != names.size()) {
      throw InputError(fmt::format("{}:{}: this row has {} cells, but the header has {}.", file,
                                   k + 1, cells.size(), names.size()));
    }
    const auto cell = [&](const char* name) {
      const auto found = std::ranges::find_if(
          names, [&](const std::string& each) { return boost::iequals(each, name); });
      return found == names.end() ? std::string() : cells[found - names.begin()];
    };
    const auto number = [&](const char* name) {
      if (const std::optional<double> parsed = parse_number(cell(name))) return *parsed;
      throw InputError(fmt::format("{}:{}: {} is \"{}\", which is not a number.", file, k + 1, name,
                                   cell(name)));
    };
    rows.add(static_cast<Index>(k) + 1,
             {cell("Network"), cell("Station"), cell("StartTime"), cell("EndTime")},
             {number("Latitude"), number("Longitude"), number("Elevation"), number("Depth")});
  }
  if (rows.empty()) throw InputError(file + ": the file has no stations.");
  return rows.table();
}

}  // namespace geoplumb
