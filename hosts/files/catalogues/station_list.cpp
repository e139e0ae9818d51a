#include "hosts/files/catalogues/station_list.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/algorithm/string/join.hpp>
#include <cmath>

#include "core/errors.hpp"
#include "hosts/files/catalogues/columns.hpp"
#include "hosts/files/csv.hpp"

namespace geoplumb {
namespace {

// In metres. Four decimals of a degree round a position by about as much.
constexpr double same_station_within = 10;

// Of "STA", "NET.STA" or "NET.STA.LOC.CHA".
struct SeedName {
  explicit SeedName(const std::string& name) : code(name) {
    const std::size_t dot = name.find('.');
    if (dot == std::string::npos || parse_number(name)) return;
    network = name.substr(0, dot);
    code = name.substr(dot + 1, name.find('.', dot + 1) - dot - 1);
  }
  std::string network, code;
};

double read_station_angle(const Value& column, Index row, AngleKind kind) {
  const double stored = (*column.numbers)[row];
  const std::optional<double> angle =
      parse_angle(std::isnan(stored) ? text_in(&column, row) : csv_number(stored), kind);
  if (angle) return *angle;
  refuse_cell(column, row,
              kind == AngleKind::latitude
                  ? "is not a latitude, from -90 to 90 degrees.\nCheck that latitude and longitude "
                    "are not swapped."
                  : "is not a longitude in degrees.");
}

}  // namespace

StationPositions::StationPositions(const Value& table, PositionUnits units,
                                   const CatalogueOptions& options)
    : latitude_(table.part("latitude")),
      longitude_(table.part("longitude")),
      x_(table.part("x")),
      y_(table.part("y")),
      z_(table.part("z")) {
  if (!longitude_ || (x_ && !options.origin)) latitude_ = nullptr;
  if (in_degrees() || options.origin || options.length_option) units_ = units;
}

Geographic StationPositions::degrees(Index row) const {
  return {read_station_angle(*latitude_, row, AngleKind::latitude),
          read_station_angle(*longitude_, row, AngleKind::longitude)};
}

MapPosition StationPositions::local(Index row) const {
  for (const Value* column : {x_, y_}) {
    if (column && std::isnan(number_in(column, row)))
      refuse_cell(*column, row, "is no position.\nFill it in, or remove the row.");
  }
  return {number_in(x_, row) * units_.x, y_ ? number_in(y_, row) * units_.y : 0};
}

double StationPositions::z(Index row) const { return number_in(z_, row) * units_.z; }

double StationPositions::distance(Index one, Index other) const {
  if (in_degrees()) return geodesic_distance(degrees(one), degrees(other));
  const MapPosition from = local(one), to = local(other);
  return std::hypot(to.x - from.x, to.y - from.y);
}

bool StationPositions::coincide(Index one, Index other) const {
  const double tolerance = in_degrees() ? same_station_within : 0;
  return one == other ||
         (distance(one, other) <= tolerance && !(std::abs(z(one) - z(other)) > tolerance));
}

std::string full_station_name(const Value& table, Index row) {
  const std::string network = text_in(table.part("network"), row);
  std::string station = text_in(table.part("station"), row);
  if (network.empty() || station.empty() || station.starts_with(network + ".")) return station;
  return network + "." + station;
}

StationList::StationList(const Value& table, const StationPositions& positions)
    : table_(table), positions_(positions) {
  if (!table.part("station") || !positions.exist()) {
    throw InputError(fmt::format(
        "{}: a station list needs the column \"station\", and \"latitude\" and \"longitude\" or "
        "\"x\". This one has {}.\nName them with \"columns\", as in \"stations\": {{\"file\": ..., "
        "\"columns\": {{\"code\": \"station\"}}}}.",
        table.origin.file,
        table.parts.empty() ? "no names for its columns" : boost::join(table.part_names(), ", ")));
  }
  for (Index row = 0; row < table.size(); ++row) {
    const std::string name = full_station_name(table, row);
    by_name_[name].push_back(row);
    by_code_[SeedName(name).code].push_back(row);
  }
}

// Networks count only where both sides have one.
std::vector<Index> StationList::rows_named(const std::string& name) const {
  if (by_name_.contains(name)) return by_name_.at(name);
  const SeedName wanted(name);
  if (!by_code_.contains(wanted.code)) return {};
  std::vector<Index> same_network, others;
  for (const Index row : by_code_.at(wanted.code)) {
    const std::string network = SeedName(full_station_name(table_, row)).network;
    if (network == wanted.network) same_network.push_back(row);
    if (network.empty() || wanted.network.empty()) others.push_back(row);
  }
  return same_network.empty() ? others : same_network;
}

bool StationList::is_active(Index row, Instant time) const {
  const auto limit = [&](const char* name) {
    return parse_instant(text_in(table_.part(name), row)).value_or(time);
  };
  return limit("start_time") <= time && time <= limit("end_time");
}

std::optional<Index> StationList::find(const std::string& name, std::optional<Instant> time) {
  const auto [entry, is_new] = found_.try_emplace(name);
  if (is_new) entry->second = rows_named(name);
  std::vector<Index> rows = entry->second;
  if (time) std::erase_if(rows, [&](Index row) { return !is_active(row, *time); });
  if (rows.empty()) return {};
  for (const Index row : rows) {
    if (positions_.coincide(rows[0], row)) continue;
    const Value& names = *table_.part("station");
    throw InputError(fmt::format(
        "{}: the picks' station \"{}\" may be this one or that of {}, which is elsewhere.\nRemove "
        "one, or tell them apart by \"network\" or by \"start_time\" and \"end_time\".",
        names.locate(row), name, names.locate(rows[0])));
  }
  return rows[0];
}

}  // namespace geoplumb
