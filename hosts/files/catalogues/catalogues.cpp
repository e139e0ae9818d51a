#include "hosts/files/catalogues/catalogues.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/algorithm/string/join.hpp>
#include <cmath>
#include <list>
#include <set>

#include "core/pipeline/tables.hpp"
#include "hosts/files/catalogues/columns.hpp"
#include "hosts/files/catalogues/frame.hpp"
#include "hosts/files/catalogues/pick_selection.hpp"

namespace geoplumb {
namespace {

// In metres. Over such a distance, a flat Earth is about a second out.
constexpr double farthest_on_a_flat_earth = 600e3;
// In metres. Sound takes some 10 ms to cross as much soft ground.
constexpr double negligible_sensor_depth = 20;
// In seconds. Further apart, two files' events of one name are not the same.
constexpr double same_event_within = 3600;

using ClockChoice = CatalogueOptions::Clock;

bool holds_picks(const Node& entry, const DataFile& file, const Value& table) {
  if (file.holds_picks || entry_holds(entry, "picks") || has_catalogue_options(entry)) return true;
  if (entry_holds(entry, "stations") || !table.part("event")) return false;
  if (!table.part("station") && !table.part("phase")) return false;
  const bool in_degrees = table.part("latitude") && table.part("longitude") && !table.part("x");
  return in_degrees || (table.part("x") && holds_written_times(table.part("time")));
}

class Catalogue {
 public:
  Catalogue(const Node& entry, DataFile& file, const UnitsByEntry& units, Data& data)
      : options(entry),
        selection(data.values.at(file.name), station_table(data), position_units(file, units),
                  options, data.warnings),
        file_(file),
        warnings_(data.warnings) {
    find_clock_zeros();
    if (const auto found = units.find(file.name); found != units.end())
      require_seconds(entry, found->second.time_not_in_seconds);
  }

  // The result replaces the table that the selection refers to.
  Value join(std::optional<Geographic> shared_origin) {
    const std::vector<Pick>& picks = selection.picks;
    std::vector<Index> rows;
    std::vector<std::string> events, stations, phases;
    for (const Pick& pick : picks) {
      rows.push_back(pick.row);
      events.push_back(pick.event);
      stations.push_back(pick.station);
      phases.push_back(pick.phase);
    }
    Value table = table_with_rows(selection.table, rows);
    if (!table.part("event")) put_column(table, column_of_texts("event", events));
    if (table.part("station")) put_column(table, column_of_texts("station", stations));
    if (table.part("phase")) put_column(table, column_of_texts("phase", phases));
    const auto count = [](const std::vector<std::string>& names) {
      return std::set(names.begin(), names.end()).size();
    };
    notes_ = {fmt::format("events: {} ({})", count(events), list_some(events))};
    if (table.part("station")) notes_.push_back(fmt::format("stations: {}", count(stations)));
    if (selection.stations) add_station_columns(table);
    add_positions(table, shared_origin);
    add_times(table);
    fill_sigma(table);
    finish_table(table, file_.name, warnings_);

    file_.content += fmt::format("\nused as {} picks: {}\n{}", table.size(),
                                 boost::join(table.part_names(), ", "), boost::join(notes_, "\n"));
    if (selection.times.kind == PickTimes::Kind::utc) frame_.clock_zeros = clock_zeros;
    file_.frame = std::make_shared<const CatalogueFrame>(frame_);
    return table;
  }

  bool counts_from_first_picks() const {
    return options.clock == ClockChoice::first_pick ||
           (options.clock == ClockChoice::unstated &&
            selection.times.kind != PickTimes::Kind::numbers);
  }
  const std::string& name() const { return file_.name; }

  const CatalogueOptions options;
  const PickSelection selection;
  std::map<std::string, Instant> clock_zeros;  // empty if the times stay as they are

 private:
  const Value* station_table(const Data& data) const {
    if (!options.stations) return nullptr;
    const std::string& reference = options.stations->text();
    const auto found =
        reference.starts_with('@') ? data.values.find(reference.substr(1)) : data.values.end();
    if (found == data.values.end()) options.stations->refuse_type("a file of stations");
    return &found->second;
  }

  PositionUnits position_units(const DataFile& file, const UnitsByEntry& units) const {
    const std::string source = options.stations ? options.stations->text() : "@" + file.name;
    const auto found = source.starts_with('@') ? units.find(source.substr(1)) : units.end();
    return found == units.end() ? PositionUnits() : found->second.positions;
  }

  // Times that stay as they are may be in any unit.
  void require_seconds(const Node& entry, const std::string& column) const {
    if (column.empty() || (clock_zeros.empty() && !options.sigma)) return;
    entry.at("units").refuse(fmt::format(
        "this leaves \"{}\" in another unit than s, which a catalogue's clock and \"sigma\" "
        "count in.\nGive \"standard\", or a list without a unit of time, such as [\"km\"].",
        column));
  }

  void find_clock_zeros() {
    const PickTimes& times = selection.times;
    if (options.clock == ClockChoice::instant && times.kind == PickTimes::Kind::time_of_day)
      options.clock_option->refuse("the picks have no dates.\nAdd a column \"date\".");
    for (const Pick& pick : selection.picks) {
      if (!pick.time) continue;
      if (counts_from_first_picks()) {
        Instant& zero = clock_zeros.try_emplace(pick.event, *pick.time).first->second;
        zero = std::min(zero, *pick.time);
      } else if (options.clock == ClockChoice::instant) {
        clock_zeros[pick.event] = options.clock_zero;
      } else if (options.clock == ClockChoice::origin) {
        const std::optional<Instant> origin =
            times.origins.empty() ? std::nullopt : times.origins[pick.row];
        if (!origin) {
          options.clock_option->refuse(
              fmt::format("{} has no origin time for the event \"{}\".\nLeave this out, to count "
                          "from each event's first pick.",
                          selection.table.origin.file, pick.event));
        }
        constexpr double day = 86400;
        const double days = times.origins_lack_days ? std::round((*pick.time - *origin) / day) : 0;
        clock_zeros.try_emplace(pick.event, *origin + days * day);
      }
    }
  }

  // Any position beside a pick gives way, since it may be the event's.
  void add_station_columns(Value& table) {
    for (const char* column : {"x", "y", "z", "elevation", "latitude", "longitude"})
      remove_column(table, column);
    std::vector<Index> rows;
    std::vector<std::string> buried;
    for (const Pick& pick : selection.picks) {
      rows.push_back(pick.position_row);
      if (number_in(selection.stations->part("sensor_depth"), pick.position_row) >
          negligible_sensor_depth)
        buried.push_back(pick.station);
    }
    Value listed = table_with_rows(*selection.stations, rows);
    for (const char* column : {"start_time", "end_time", "time", "phase"})
      remove_column(listed, column);
    for (Value& column : listed.parts) {
      if (!table.part(column.name)) put_column(table, std::move(column));
    }
    if (buried.empty()) return;
    warnings_.push_back(fmt::format(
        "{}: these stations have sensors in boreholes, but are put at their own elevations: "
        "{}.\nIf the picks are from those sensors, list them as CSV with the sensors' elevations.",
        selection.stations->origin.file, list_some(buried)));
  }

  void add_positions(Value& table, std::optional<Geographic> shared_origin) {
    const StationPositions& positions = selection.positions;
    const std::string& source = (selection.stations ? *selection.stations : table).origin.file;
    if (!positions.exist()) {
      return warnings_.push_back(source +
                                 ": the picks have no positions.\nGive the station list, "
                                 "as in {\"file\": ..., \"stations\": \"stations.txt\"}.");
    }
    if (options.origin && !positions.have_y())
      options.origin_option->refuse("the stations have no y, and so no place on a map.");
    frame_.origin = positions.in_degrees() && !options.origin ? shared_origin : options.origin;
    if (frame_.origin || options.metres_in_unit != 1) frame_.length_unit = options.length_unit;

    Numbers x, y, z;
    std::vector<std::string> without_depth, distant;
    std::map<Index, MapPosition> points;
    for (const Pick& pick : selection.picks) {
      const auto [entry, is_new] = points.try_emplace(pick.position_row);
      MapPosition& point = entry->second;
      if (is_new) {
        point = positions.in_degrees() && frame_.origin
                    ? project(*frame_.origin, positions.degrees(pick.position_row))
                    : positions.local(pick.position_row);
      }
      const double depth = positions.z(pick.position_row);
      if (std::isnan(depth)) without_depth.push_back(pick.station);
      if (frame_.origin && std::hypot(point.x, point.y) > farthest_on_a_flat_earth)
        distant.push_back(pick.station);
      x.push_back(point.x / options.metres_in_unit);
      y.push_back(point.y / options.metres_in_unit);
      z.push_back(std::isnan(depth) ? 0 : depth / options.metres_in_unit);
    }
    const auto extent = [](const Numbers& numbers) {
      return fmt::format("{:.6g} to {:.6g}", std::ranges::min(numbers), std::ranges::max(numbers));
    };
    notes_.push_back(fmt::format("x {}{}, z {}", extent(x),
                                 positions.have_y() ? ", y " + extent(y) : "", extent(z)));
    if (frame_.origin) {
      notes_.back() += fmt::format(" in {} from latitude {}, longitude {}", options.length_unit,
                                   frame_.origin->latitude, frame_.origin->longitude);
    }
    put_column(table, column_of_numbers("x", std::move(x)));
    if (positions.have_y()) put_column(table, column_of_numbers("y", std::move(y)));
    put_column(table, column_of_numbers("z", std::move(z)));
    remove_column(table, "elevation");

    if (!without_depth.empty()) {
      warnings_.push_back(
          fmt::format("{}: {}.\nDepths count from z = 0, where they are put.", source,
                      without_depth.size() == selection.picks.size()
                          ? "the stations have no elevations"
                          : "these stations have no elevation: " + list_some(without_depth)));
    }
    if (distant.empty()) return;
    warnings_.push_back(fmt::format(
        "{}: these stations are over {:.0f} km from the map's origin, too far for a flat Earth: "
        "{}.\nCheck their coordinates and \"origin\", or leave them out with \"max_distance\".",
        source, farthest_on_a_flat_earth / 1000, list_some(distant)));
  }

  void add_times(Value& table) {
    if (selection.times.kind == PickTimes::Kind::none) return;
    if (clock_zeros.empty()) {
      notes_.emplace_back("time as the file has it");
      return;
    }
    Numbers times;
    for (const Pick& pick : selection.picks)
      times.push_back(pick.time.value_or(Instant{}) - clock_zeros.at(pick.event));
    put_column(table, column_of_numbers("time", std::move(times)));
    const bool is_utc = selection.times.kind == PickTimes::Kind::utc;
    const std::string zero = format_instant(clock_zeros.at(selection.picks[0].event), 3);
    notes_.push_back(fmt::format(
        "time, from {}, in s after {}{}", selection.times.reading,
        options.clock == ClockChoice::instant  ? zero
        : options.clock == ClockChoice::origin ? "each event's origin time"
                                               : "each event's first pick",
        is_utc && options.clock != ClockChoice::instant ? " (" + zero + " for the first)" : ""));
  }

  void fill_sigma(Value& table) {
    const Value* given = table.part("sigma");
    if (!given && !options.sigma) return;
    Numbers sigmas;
    Index lacking = 0;
    for (Index row = 0; row < table.size(); ++row) {
      const double sigma = number_in(given, row);
      if (!(sigma > 0)) ++lacking;
      sigmas.push_back(sigma > 0 ? sigma : options.sigma.value_or(sigma));
    }
    if (options.sigma) {
      put_column(table, column_of_numbers("sigma", std::move(sigmas)));
    } else if (lacking > 0) {
      warnings_.push_back(
          fmt::format("{}: {} of {} picks have no uncertainty, or one of 0.\nGive them one, in "
                      "seconds, as in \"sigma\": 0.1.",
                      table.origin.file, lacking, table.size()));
    }
  }

  DataFile& file_;
  std::vector<std::string>& warnings_;
  CatalogueFrame frame_;
  std::vector<std::string> notes_;
};

// The first that is stated, or else the middle of the stations that have picks.
std::optional<Geographic> shared_map_origin(const std::list<Catalogue>& catalogues) {
  std::set<std::pair<double, double>> distinct;
  for (const Catalogue& each : catalogues) {
    if (each.options.origin) return each.options.origin;
    if (!each.selection.positions.in_degrees()) continue;
    std::set<Index> rows;
    for (const Pick& pick : each.selection.picks) rows.insert(pick.position_row);
    for (const Index row : rows) {
      const Geographic place = each.selection.positions.degrees(row);
      distinct.emplace(place.latitude, place.longitude);
    }
  }
  std::vector<Geographic> places;
  for (const auto& [latitude, longitude] : distinct) places.push_back({latitude, longitude});
  return places.empty() ? std::nullopt : std::optional(centre_of(places));
}

// A clock that was left to the default follows one that was stated, or else the earlier pick.
void share_clocks(std::list<Catalogue>& catalogues) {
  for (const bool stated : {false, true}) {
    for (Catalogue& own : catalogues) {
      if (!own.counts_from_first_picks()) continue;
      for (const Catalogue& other : catalogues) {
        const bool is_stated = !other.counts_from_first_picks();
        if (is_stated != stated || (stated && own.options.clock_option)) continue;
        for (auto& [event, zero] : own.clock_zeros) {
          const auto found = other.clock_zeros.find(event);
          if (found == other.clock_zeros.end()) continue;
          if (std::abs(found->second - zero) > same_event_within) continue;
          zero = stated ? found->second : std::min(zero, found->second);
        }
      }
    }
  }
}

}  // namespace

void join_catalogues(const Node& section, const UnitsByEntry& units, Data& data) {
  // A list, since a catalogue's parts refer to each other.
  std::list<Catalogue> catalogues;
  for (DataFile& file : data.files) {
    const Node& entry = section.at(file.name);
    const Value& table = data.values.at(file.name);
    if (!holds_picks(entry, file, table)) continue;
    const auto is_column = [](const Value& part) { return part.shape.size() == 1; };
    if (table.kind != Value::Kind::table || !std::ranges::all_of(table.parts, is_column)) {
      entry.refuse(
          "this has the options of picks, but the file is no table of picks.\nFor text "
          "without a header, name its columns with \"columns\".");
    }
    catalogues.emplace_back(entry, file, units, data);
  }
  share_clocks(catalogues);
  const std::optional<Geographic> origin = shared_map_origin(catalogues);
  std::map<std::string, Value> tables;
  for (Catalogue& each : catalogues) tables[each.name()] = each.join(origin);
  for (auto& [name, table] : tables) data.values[name] = std::move(table);
}

void mark_catalogues(Node& section, const std::vector<DataFile>& files) {
  for (const DataFile& file : files) {
    if (!file.frame) continue;
    mark_entry(section, file.name, "picks");
    Node& entry = section.at(file.name);
    if (const std::optional<Geographic>& origin = file.frame->origin)
      entry.set("origin", Node::list(std::array{origin->latitude, origin->longitude}));
  }
}

}  // namespace geoplumb
