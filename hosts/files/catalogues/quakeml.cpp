#include "hosts/files/catalogues/quakeml.hpp"

#include <fmt/core.h>

#include <cmath>
#include <map>
#include <numbers>

#include "hosts/files/catalogues/columns.hpp"
#include "hosts/files/catalogues/instant.hpp"
#include "hosts/files/catalogues/xml_file.hpp"

namespace geoplumb {
namespace {

// How many standard deviations either side of a Gaussian's mean hold this probability.
double deviations_holding(double probability) {
  double low = 0, high = 10;
  for (int halving = 0; halving < 60; ++halving) {
    const double middle = (low + high) / 2;
    (std::erf(middle / std::numbers::sqrt2) < probability ? low : high) = middle;
  }
  return low;
}

class QuakemlReader {
 public:
  QuakemlReader(std::string_view text, const std::string& file)
      : file_(file),
        xml_(text, file),
        rows_(file, {"event", "network", "station", "channel", "phase", "time", "origin_time"},
              {"sigma", "weight"}) {}

  Value read(std::vector<std::string>& warnings) {
    for (const pugi::xml_node parameters : xml_.root().children()) {
      if (!std::string_view(parameters.name()).ends_with("eventParameters")) continue;
      // The real-time variant lists picks beside the events, and events may share picks.
      std::vector<pugi::xml_node> events = xml_children(parameters, "event");
      index_picks(parameters);
      for (const pugi::xml_node event : events) index_picks(event);
      for (const pugi::xml_node event : events) read_event(event);
    }
    if (rows_.empty()) {
      xml_.refuse(xml_.root(),
                  "no event has a pick.\nAsk the data centre for them with includearrivals=true.");
    }
    for (const auto& [what, elements] : left_out_) {
      warnings.push_back(fmt::format("{}:{}: {} are left out: {}, of which this is the first.",
                                     file_, xml_.line(elements[0]), what, elements.size()));
    }
    rows_.label_events(identifiers_);
    return rows_.table();
  }

 private:
  static std::string_view text_of(pugi::xml_node parent, std::string_view name) {
    return xml_child(parent, name).child_value();
  }
  static std::string_view id_of(pugi::xml_node element) {
    return element.attribute("publicID").value();
  }

  void index_picks(pugi::xml_node parent) {
    for (const pugi::xml_node pick : xml_children(parent, "pick")) picks_[id_of(pick)] = pick;
  }

  static pugi::xml_node preferred_origin(pugi::xml_node event) {
    const std::vector<pugi::xml_node> origins = xml_children(event, "origin");
    for (const pugi::xml_node origin : origins) {
      if (id_of(origin) == text_of(event, "preferredOriginID")) return origin;
    }
    return origins.empty() ? pugi::xml_node() : origins[0];
  }

  void read_event(pugi::xml_node event) {
    if (text_of(event, "type") == "not existing")
      return left_out_["events of the type \"not existing\""].push_back(event);
    identifiers_.emplace_back(id_of(event));
    const pugi::xml_node origin = preferred_origin(event);
    std::map<std::string_view, pugi::xml_node> arrivals;
    for (const pugi::xml_node arrival : xml_children(origin, "arrival"))
      arrivals.try_emplace(text_of(arrival, "pickID"), arrival);
    const std::vector<pugi::xml_node> own = xml_children(event, "pick");
    if (own.empty() && arrivals.empty()) left_out_["events without picks"].push_back(event);

    auto unmatched = arrivals;
    for (const pugi::xml_node pick : own) {
      if (const auto arrival = arrivals.find(id_of(pick)); arrival != arrivals.end()) {
        add(pick, arrival->second, origin);
        unmatched.erase(arrival->first);
      } else if (arrivals.empty()) {
        add(pick, {}, origin);
      } else {
        left_out_["picks that the preferred origin does not use"].push_back(pick);
      }
    }
    for (const auto& [id, arrival] : unmatched) {
      if (picks_.contains(id)) {
        add(picks_.at(id), arrival, origin);
      } else {
        left_out_["arrivals whose picks are not in the file"].push_back(arrival);
      }
    }
  }

  double sigma_of(pugi::xml_node time) const {
    const auto number = [&](const char* name) { return xml_.number(xml_child(time, name)); };
    double width = number("uncertainty");
    if (std::isnan(width)) {
      const double lower = std::abs(number("lowerUncertainty")), upper = number("upperUncertainty");
      width = (std::fmin(lower, upper) + std::fmax(lower, upper)) / 2;
    }
    // The level is in percent. One below 1 can only be meant as a fraction.
    const double level = number("confidenceLevel"), share = level < 1 ? level : level / 100;
    return share > 0 && share < 1 ? width / deviations_holding(share) : width;
  }

  void add(pugi::xml_node pick, pugi::xml_node arrival, pugi::xml_node origin) {
    if (text_of(pick, "evaluationStatus") == "rejected")
      return left_out_["rejected picks"].push_back(pick);
    const pugi::xml_node time = xml_child(pick, "time"), stream = xml_child(pick, "waveformID");
    if (!parse_instant(text_of(time, "value"))) {
      xml_.refuse(pick, fmt::format("the pick's time \"{}\" is not a date and time in ISO 8601.",
                                    text_of(time, "value")));
    }
    const std::string station = stream.attribute("stationCode").value();
    if (station.empty()) xml_.refuse(pick, "the pick has no <waveformID> with a stationCode.");
    std::string_view phase = text_of(arrival, "phase");
    if (phase.empty()) phase = text_of(pick, "phaseHint");
    const double weight = xml_.number(xml_child(arrival, "timeWeight"));
    rows_.add(xml_.line(pick),
              {std::to_string(identifiers_.size() - 1), stream.attribute("networkCode").value(),
               station, stream.attribute("channelCode").value(),
               std::string(phase.empty() ? "?" : phase), std::string(text_of(time, "value")),
               std::string(text_of(xml_child(origin, "time"), "value"))},
              {sigma_of(time), std::isnan(weight) ? 1 : weight});
  }

  std::string file_;
  XmlFile xml_;
  TableRows rows_;
  std::vector<std::string> identifiers_;
  std::map<std::string_view, pugi::xml_node> picks_;
  std::map<std::string, std::vector<pugi::xml_node>> left_out_;
};

}  // namespace

bool looks_like_quakeml(std::string_view text) { return starts_xml_with(text, "quakeml"); }

Value parse_quakeml(std::string_view text, const std::string& file,
                    std::vector<std::string>& warnings) {
  return QuakemlReader(text, file).read(warnings);
}

}  // namespace geoplumb
