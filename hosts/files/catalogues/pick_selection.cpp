#include "hosts/files/catalogues/pick_selection.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/algorithm/string/case_conv.hpp>
#include <boost/algorithm/string/join.hpp>
#include <cmath>
#include <limits>
#include <set>

#include "core/errors.hpp"
#include "hosts/files/catalogues/columns.hpp"

namespace geoplumb {
namespace {

// Longer than waves take to cross any network that is flat enough to locate in.
constexpr double longest_event_seconds = 600;

// "P" or "S" for a phase that may be that wave's first arrival, and otherwise empty.
std::string first_arrival_of(const std::string& phase) {
  const std::string upper = boost::to_upper_copy(phase);
  const bool is_wave = upper.starts_with('P') || upper.starts_with('S');
  const bool is_first =
      upper.size() == 1 ||
      (upper.size() == 2 && std::string_view("GNB*1").find(upper[1]) != std::string_view::npos);
  return is_wave && is_first ? upper.substr(0, 1) : "";
}

// Lower is better: the least sigma, and then the greatest weight.
std::pair<double, double> doubt_in_pick(const Value& table, Index row) {
  const double sigma = number_in(table.part("sigma"), row);
  return {sigma > 0 ? sigma : std::numeric_limits<double>::infinity(),
          -std::fmax(number_in(table.part("weight"), row), 0)};
}

}  // namespace

std::string list_some(const std::vector<std::string>& names) {
  constexpr std::size_t most = 8;
  std::set<std::string> seen;
  std::vector<std::string> shown;
  for (const std::string& name : names) {
    if (seen.insert(name).second && shown.size() < most) shown.push_back(name);
  }
  return boost::join(shown, ", ") +
         (seen.size() > most ? fmt::format(" and {} more", seen.size() - most) : "");
}

PickSelection::PickSelection(const Value& picks_table, const Value* station_table,
                             PositionUnits units, const CatalogueOptions& options,
                             std::vector<std::string>& warnings)
    : table(picks_table),
      stations(station_table),
      times(table, options),
      positions(stations ? *stations : table, units, options),
      options_(options),
      warnings_(warnings) {
  list_picks();
  choose_events();
  choose_phases();
  if (times.kind != PickTimes::Kind::none)
    leave_out([](const Pick& pick) { return !pick.time; }, "have no time", nullptr, "");
  const Value* weight = table.part("weight");
  leave_out([&](const Pick& pick) { return number_in(weight, pick.row) == 0; }, "have the weight 0",
            nullptr, "");
  stations ? find_stations() : check_own_positions();
  unwrap_midnight();
  limit_distance();
  drop_duplicates();
  doubt_events();
}

void PickSelection::require_picks(const std::string& why) const {
  if (picks.empty())
    throw InputError(fmt::format("{}: no pick is left: {}", table.origin.file, why));
}

void PickSelection::leave_out(const std::function<bool(const Pick&)>& goes, const std::string& why,
                              const std::function<std::string(const Pick&)>& name,
                              const std::string& advice) {
  std::vector<std::string> names;
  std::vector<Pick> kept;
  Index first = -1;
  for (Pick& pick : picks) {
    if (!goes(pick)) {
      kept.push_back(std::move(pick));
      continue;
    }
    if (first < 0) first = pick.row;
    if (name) names.push_back(name(pick));
  }
  const std::size_t before = picks.size();
  picks = std::move(kept);
  if (first < 0) return;
  const std::string ending =
      (name ? ": " + list_some(names) : "") + "." + (advice.empty() ? "" : "\n" + advice);
  require_picks(fmt::format("all {} {}{}", before, why, ending));
  warnings_.push_back(fmt::format("{}: {} of {} picks {}, and are left out{}",
                                  table.origin.lines ? table.locate(first) : table.origin.file,
                                  before - picks.size(), before, why, ending));
}

void PickSelection::list_picks() {
  const Value *event = table.part("event"), *phase = table.part("phase");
  for (Index row = 0; row < table.size(); ++row) {
    picks.push_back({row, event ? text_in(event, row) : "1", full_station_name(table, row),
                     text_in(phase, row), row,
                     times.arrivals.empty() ? std::nullopt : times.arrivals[row]});
  }
  require_picks("the table is empty.");
  leave_out([](const Pick& pick) { return pick.event.empty(); }, "belong to no event", nullptr, "");
}

void PickSelection::choose_events() {
  for (const Pick& pick : picks) {
    if (chosen_events_.empty() || chosen_events_.back() != pick.event)
      chosen_events_.push_back(pick.event);
  }
  if (!options_.events) return;
  const Node& option = *options_.events;
  const std::set<std::string> known(chosen_events_.begin(), chosen_events_.end());
  std::set<std::string> wanted;
  for (const Node& item : option.is_list() ? option.items() : std::vector{option}) {
    const std::string label = item.is_integer() ? std::to_string(item.integer()) : item.text();
    if (!known.contains(label)) {
      item.refuse(fmt::format("{} has no event \"{}\".\nIts events are: {}.", table.origin.file,
                              label, list_some(chosen_events_)));
    }
    wanted.insert(label);
  }
  std::erase_if(picks, [&](const Pick& pick) { return !wanted.contains(pick.event); });
  std::erase_if(chosen_events_, [&](const std::string& event) { return !wanted.contains(event); });
  require_picks("\"events\" is empty.");
}

void PickSelection::choose_phases() {
  const Value* column = table.part("phase");
  if (!column && options_.phases) {
    throw InputError(table.origin.file +
                     ": there is no column \"phase\" for \"phases\" to choose "
                     "from.\nName it with \"columns\".");
  }
  if (!column) return;
  std::vector<std::string> names;
  for (Pick& pick : picks) {
    names.push_back(pick.phase);
    const std::string wave = first_arrival_of(pick.phase);
    if (!options_.phases) {
      pick.phase = wave;
    } else if (const auto own = options_.phases->find(pick.phase); own != options_.phases->end()) {
      pick.phase = !own->second.empty() ? own->second : wave.empty() ? pick.phase : wave;
    } else {
      const auto family = options_.phases->find(wave);
      pick.phase = family != options_.phases->end() && family->second.empty() ? wave : "";
    }
  }
  const auto is_unwanted = [](const Pick& pick) { return pick.phase.empty(); };
  if (options_.phases) {
    std::erase_if(picks, is_unwanted);
    return require_picks(fmt::format("\"phases\" has none of {}.", list_some(names)));
  }
  leave_out(
      is_unwanted, "are not first arrivals of P or S",
      [&](const Pick& pick) { return "\"" + text_in(column, pick.row) + "\""; },
      R"(To use some, say what they are, as in "phases": {"P": ["P", "IP"], "S": ["S", "Lg"]}.)");
}

void PickSelection::find_stations() {
  if (!table.part("station")) {
    options_.stations->refuse(fmt::format(
        "{} has no column \"station\" to look up; it has {}.\nName it with \"columns\".",
        table.origin.file, boost::join(table.part_names(), ", ")));
  }
  StationList list(*stations, positions);
  const bool dated = times.kind == PickTimes::Kind::utc;
  for (Pick& pick : picks)
    pick.position_row = list.find(pick.station, dated ? pick.time : std::nullopt).value_or(-1);
  leave_out([](const Pick& pick) { return pick.position_row < 0; },
            fmt::format("are at stations that {} does not list{}", stations->origin.file,
                        dated && stations->part("start_time") ? " at that time" : ""),
            [](const Pick& pick) { return pick.station; },
            "Add them to the list, or correct their names.");
  // Two spellings of a station, as with and without its channel, become one.
  for (Pick& pick : picks) pick.station = full_station_name(*stations, pick.position_row);
}

// A flat export often has the event's coordinates in each pick's row.
void PickSelection::check_own_positions() const {
  if (!positions.in_degrees()) return;
  std::map<std::string, const Pick*> first_of_event;
  bool has_several = false;
  for (const Pick& pick : picks) {
    const Pick& first = *first_of_event.try_emplace(pick.event, &pick).first->second;
    if (positions.distance(first.row, pick.row) > 0) return;
    has_several = has_several || first.station != pick.station;
  }
  if (!has_several || !table.part("station")) return;
  throw InputError(table.origin.file +
                   ": all picks of an event have one latitude and longitude, so these are not the "
                   "stations'.\nGive the station list with \"stations\".");
}

void PickSelection::unwrap_midnight() {
  if (times.kind != PickTimes::Kind::time_of_day) return;
  constexpr double day = 86400;
  std::map<std::string, Instant> firsts;
  for (Pick& pick : picks) {
    const Instant time = pick.time.value_or(Instant{});
    const Instant first = firsts.try_emplace(pick.event, time).first->second;
    pick.time = time + day * std::round((first - time) / day);
  }
}

// An event's first station is the best guess at its place that needs no model.
void PickSelection::limit_distance() {
  if (!options_.max_distance || !positions.exist()) return;
  std::map<std::string, Pick> firsts;
  for (const Pick& pick : picks) {
    Pick& first = firsts.try_emplace(pick.event, pick).first->second;
    if (pick.time < first.time) first = pick;
  }
  const double limit = *options_.max_distance * options_.metres_in_unit;
  std::erase_if(picks, [&](const Pick& pick) {
    return positions.distance(firsts.at(pick.event).position_row, pick.position_row) > limit;
  });
}

// Two readings of one arrival are not independent, and would count it twice.
void PickSelection::drop_duplicates() {
  if (!table.part("station") || times.kind == PickTimes::Kind::none) return;
  const Value* phase = table.part("phase");
  using Key = std::tuple<std::string, std::string, std::string, std::optional<Instant>>;
  // Without phases, two times at a station may be P and S.
  const auto key_of = [&](const Pick& pick) {
    return Key(pick.event, pick.station, pick.phase, phase ? std::nullopt : pick.time);
  };
  std::map<Key, Pick> best;
  std::set<Index> dropped;
  double widest = 0;
  for (const Pick& pick : picks) {
    const auto [entry, is_new] = best.try_emplace(key_of(pick), pick);
    Pick& other = entry->second;
    if (is_new || pick.station.empty() || !pick.time || !other.time) continue;
    if (positions.exist() && !positions.coincide(other.position_row, pick.position_row)) continue;
    widest = std::max(widest, std::abs(*pick.time - *other.time));
    const bool is_better = text_in(phase, pick.row) != text_in(phase, other.row)
                               ? pick.time < other.time
                               : doubt_in_pick(table, pick.row) < doubt_in_pick(table, other.row);
    dropped.insert(is_better ? other.row : pick.row);
    if (is_better) other = pick;
  }
  if (!table.part("event") && widest > 1) {
    throw InputError(table.origin.file +
                     ": stations have several picks of one phase, but there is no column "
                     "\"event\".\nName it with \"columns\".");
  }
  leave_out([&](const Pick& pick) { return dropped.contains(pick.row); },
            "repeat an event, station and phase", [](const Pick& pick) { return pick.station; },
            fmt::format("The earliest phase is kept, and of one phase the most certain pick. They "
                        "differ by up to {:.3g} s.",
                        widest));
}

void PickSelection::doubt_events() {
  std::map<std::string, std::vector<Instant>> arrivals;
  for (const Pick& pick : picks) arrivals[pick.event].push_back(pick.time.value_or(Instant{}));
  std::vector<std::string> lost, few, long_lasting;
  const std::size_t unknowns = positions.have_y() ? 4 : 3;
  for (const std::string& event : chosen_events_) {
    const std::vector<Instant>& own = arrivals[event];
    if (own.size() < unknowns) (own.empty() ? lost : few).push_back(event);
    if (!own.empty() && std::ranges::max(own) - std::ranges::min(own) > longest_event_seconds)
      long_lasting.push_back(event);
  }
  const auto warn = [&](const std::vector<std::string>& events, const char* fact,
                        const char* advice) {
    if (events.empty()) return;
    warnings_.push_back(fmt::format("{}: these events {}: {}.{}", table.origin.file, fact,
                                    list_some(events), advice));
  };
  warn(lost, "have no pick left, and are left out", "");
  warn(few, "have too few picks to fix a place and a time", "\nTheir priors will decide the rest.");
  warn(long_lasting, "have picks over ten minutes apart",
       "\nLook for a wrong date, times that are not in seconds, or two events under one name.");
}

}  // namespace geoplumb
