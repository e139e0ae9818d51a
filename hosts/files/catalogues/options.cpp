#include "hosts/files/catalogues/options.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "core/document/spelling.hpp"
#include "core/pipeline/completion.hpp"

namespace geoplumb {
namespace {

constexpr std::array options_of_picks{"stations", "origin", "clock",        "date_order", "events",
                                      "phases",   "sigma",  "max_distance", "length_unit"};

const Node* stated_option(const Node& entry, std::string_view key) {
  const Node* option = entry.is_object() ? entry.find(key) : nullptr;
  return option && !option->is_null() ? option : nullptr;
}

std::size_t chosen_word(const Node& option, const std::vector<std::string>& words) {
  const auto found = std::ranges::find(words, option.text());
  if (found != words.end()) return found - words.begin();
  option.refuse(fmt::format("\"{}\" is unknown.\n{}", option.text(),
                            suggest(option.text(), words, "choices")));
}

std::optional<double> positive_option(const Node& entry, std::string_view key) {
  const Node* option = stated_option(entry, key);
  if (!option) return {};
  if (!(option->number() > 0)) option->refuse("must be positive.");
  return option->number();
}

Geographic read_map_origin(const Node& option) {
  const bool is_pair = option.is_list() && option.items().size() == 2;
  if (!is_pair && !option.is_object()) option.refuse_type("[latitude, longitude]");
  if (!is_pair) option.allow_only({"latitude", "longitude"});
  const Geographic origin{(is_pair ? option.items()[0] : option.at("latitude")).number(),
                          (is_pair ? option.items()[1] : option.at("longitude")).number()};
  if (std::abs(origin.latitude) <= 90 && std::abs(origin.longitude) <= 360) return origin;
  option.refuse("this is no place on Earth.\nGive [latitude, longitude], in degrees.");
}

std::map<std::string, std::string> read_phase_choice(const Node& option) {
  std::map<std::string, std::string> phases;
  const auto add = [&](const Node& names, const std::string& target) {
    for (const Node& name : names.is_list() ? names.items() : std::vector{names})
      phases[name.text()] = target;
  };
  if (option.is_object()) {
    for (const Node& group : option.members()) add(group, group.key());
  } else {
    add(option, "");
  }
  return phases;
}

}  // namespace

void mark_entry(Node& data, const std::string& name, const char* holds) {
  if (Node& path = data.at(name); !path.is_object()) {
    Node entry = Node::object();
    entry.place = path.place;
    entry.set("file", path);
    data.set(name, std::move(entry));
  }
  data.at(name).set_default("holds", holds);
}

void separate_station_lists(Node& pipeline) {
  const auto is_taken = [&](const std::string& name) {
    return std::ranges::any_of(
        sections, [&](const char* section) { return pipeline.at(section).find(name) != nullptr; });
  };
  Node& data = pipeline.at("data");
  for (std::size_t k = 0; k < data.members().size(); ++k) {
    const Node* option = stated_option(data.members()[k], "stations");
    if (!option) continue;
    const Node stations = *option;
    if (entry_holds(data.members()[k], "stations"))
      stations.refuse("a list of stations has no list of its own.\nRemove this key.");
    std::string name = data.members()[k].key() + "_stations";
    if (stations.is_text() && stations.text().starts_with('@')) {
      name = stations.text().substr(1);
      if (!data.find(name)) stations.refuse("\"data\" has no such entry.\nGive one, or a path.");
      if (stated_option(data.at(name), "stations"))
        stations.refuse("that entry holds picks.\nGive a list of stations.");
    } else {
      while (is_taken(name)) name += "_";
      data.set(name, stations);
      data.members()[k].set("stations", "@" + name);
    }
    if (stated_option(data.at(name), "table")) {
      stations.refuse("the stations must come from a file.\nWrite this table as CSV.");
    }
    mark_entry(data, name, "stations");
  }
}

bool entry_holds(const Node& entry, std::string_view what) {
  const Node* holds = stated_option(entry, "holds");
  if (holds) chosen_word(*holds, {"picks", "stations"});
  return holds && holds->is_text(what);
}

bool has_catalogue_options(const Node& entry) {
  return std::ranges::any_of(options_of_picks,
                             [&](const char* key) { return stated_option(entry, key) != nullptr; });
}

std::vector<std::string> with_catalogue_keys(std::vector<std::string> keys) {
  keys.insert(keys.end(), options_of_picks.begin(), options_of_picks.end());
  keys.emplace_back("holds");
  return keys;
}

CatalogueOptions::CatalogueOptions(const Node& entry)
    : stations(stated_option(entry, "stations")),
      events(stated_option(entry, "events")),
      origin_option(stated_option(entry, "origin")),
      clock_option(stated_option(entry, "clock")),
      length_option(stated_option(entry, "length_unit")),
      sigma(positive_option(entry, "sigma")),
      max_distance(positive_option(entry, "max_distance")) {
  if (origin_option) origin = read_map_origin(*origin_option);
  if (const Node* option = stated_option(entry, "phases")) phases = read_phase_choice(*option);
  if (const Node* option = stated_option(entry, "date_order")) {
    date_order =
        chosen_word(*option, {"dmy", "mdy"}) == 0 ? DateOrder::day_first : DateOrder::month_first;
  }
  if (length_option) {
    metres_in_unit = chosen_word(*length_option, {"m", "km"}) == 0 ? 1 : 1000;
    length_unit = length_option->text();
  }
  if (!clock_option) return;
  if (const std::optional<Instant> zero = parse_instant(clock_option->text())) {
    clock = Clock::instant;
    clock_zero = *zero;
  } else if (clock_option->is_text("first_pick") || clock_option->is_text("origin")) {
    clock = clock_option->is_text("origin") ? Clock::origin : Clock::first_pick;
  } else {
    clock_option->refuse_type(R"("first_pick", "origin" or a time such as "2024-02-01T12:00:00Z")");
  }
}

}  // namespace geoplumb
