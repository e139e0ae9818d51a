#include "hosts/runs/events.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "hosts/files/catalogues/instant.hpp"
#include "hosts/files/catalogues/projection.hpp"
#include "hosts/files/csv.hpp"
#include "hosts/files/text.hpp"

namespace geoplumb {
namespace {

constexpr double radians_in_a_degree = std::numbers::pi / 180;

Estimate estimate_without_spread(double value) {
  constexpr double none = LocatedEvent::none;
  return {value, none, none, none, none, none, none, none, none};
}

const Variable& variable_of_events(const Layout& layout, const Node& name, Index events) {
  const auto found = std::ranges::find(layout.variables, name.text(), &Variable::name);
  if (found == layout.variables.end() || found->shape.empty() || found->shape[0].length != events)
    name.refuse("the run's draws lack this, so the file has changed since.");
  return *found;
}

// The covariance of each event's x and y.
Numbers epicentre_covariances(const DrawReader& all, const Variable& hypocentre,
                              std::span<const Estimate> estimates) {
  const DrawReader reader = all.only({hypocentre.name});
  const Index events = hypocentre.shape[0].length, first = std::ssize(reader.layout().statistics);
  Numbers sums(events, 0.0);
  for (Index chain = 0; chain < reader.layout().chains; ++chain) {
    for (Index draw = 0; draw < reader.draws(); draw += reader.draws_at_a_time()) {
      const Index count = std::min(reader.draws_at_a_time(), reader.draws() - draw);
      const Numbers rows = reader.rows(chain, draw, count, first, 3 * events);
      for (Index k = 0; k < count * events; ++k) {
        const Index event = k % events;
        sums[event] += (rows[3 * k] - estimates[3 * event].mean) *
                       (rows[3 * k + 1] - estimates[3 * event + 1].mean);
      }
    }
  }
  for (double& sum : sums) sum /= static_cast<double>(reader.layout().chains * reader.draws() - 1);
  return sums;
}

// Away from the map's origin, its y axis is `turn` degrees east of north.
void add_error_ellipse(LocatedEvent& event, double covariance, double turn) {
  const double xx = event.x.sd * event.x.sd, yy = event.y.sd * event.y.sd;
  const double mean = (xx + yy) / 2, spread = std::hypot((yy - xx) / 2, covariance);
  const double angle = std::atan2(2 * covariance, yy - xx) / 2 + turn * radians_in_a_degree;
  event.sd_major = std::sqrt(mean + spread);
  event.sd_minor = std::sqrt(std::max(mean - spread, 0.0));
  event.azimuth = std::fmod(angle / radians_in_a_degree + 720, 180);
  event.sd_north = std::hypot(event.sd_major * std::cos(angle), event.sd_minor * std::sin(angle));
  event.sd_east = std::hypot(event.sd_major * std::sin(angle), event.sd_minor * std::cos(angle));
}

// The mean is taken on the map, where neither a pole nor the antimeridian disturbs it.
void add_epicentre(LocatedEvent& event, const Node* stated_origin, double covariance) {
  double turn = 0;
  if (stated_origin) {
    const Geographic origin{stated_origin->items().at(0).number(),
                            stated_origin->items().at(1).number()};
    const double metres = event.length_unit == "km" ? 1000 : 1;
    const MapPosition point{metres * event.x.mean, metres * event.y.mean};
    const Geographic place = unproject(origin, point);
    event.latitude = place.latitude;
    event.longitude = place.longitude;
    turn = azimuth_of_map_north(origin, point);
  }
  add_error_ellipse(event, covariance, turn);
}

void add_origin_time(LocatedEvent& event, Index number, const Node& frame, const Summary& summary) {
  const Node* time = frame.find("origin_time");
  const Index events = std::ssize(frame.at("events").items());
  event.time = !time ? estimate_without_spread(LocatedEvent::none)
               : time->is_list()
                   ? estimate_without_spread(time->items().at(number).number())
                   : summary.of(variable_of_events(summary.layout, *time, events))[number];
  const Node* clocks = frame.find("clocks");
  if (!clocks || !(std::abs(event.time.mean) < Instant::longest_span)) return;
  if (const std::optional<Instant> zero = parse_instant(clocks->items().at(number).text()))
    event.origin_time = format_instant(*zero + event.time.mean, 6);
}

void add_located_events(const Node& frame, const DrawReader& reader, const Summary& summary,
                        std::vector<LocatedEvent>& events) {
  const std::vector<Node>& labels = frame.at("events").items();
  const Index count = std::ssize(labels);
  const Variable& hypocentre = variable_of_events(summary.layout, frame.at("hypocentre"), count);
  const std::span<const Estimate> estimates = summary.of(hypocentre);
  const Index axes = std::ssize(estimates) / count;
  const Numbers covariances =
      axes == 3 ? epicentre_covariances(reader, hypocentre, estimates) : Numbers();
  for (Index k = 0; k < count; ++k) {
    LocatedEvent& event = events.emplace_back();
    event.label = labels[k].text();
    event.length_unit = frame.at("length_unit").text();
    event.x = estimates[axes * k];
    event.y = axes == 3 ? estimates[axes * k + 1] : estimate_without_spread(LocatedEvent::none);
    event.depth = estimates[axes * k + axes - 1];
    event.sd_east = event.x.sd;
    if (axes == 3) add_epicentre(event, frame.find("origin"), covariances[k]);
    add_origin_time(event, k, frame, summary);
    if (event.length_unit.empty()) event.length_unit = hypocentre.unit;
  }
}

std::string events_as_csv(const std::vector<LocatedEvent>& events) {
  std::string text =
      "event,latitude,longitude,depth,origin_time,sd_east,sd_north,sd_depth,sd_time,sd_major,"
      "sd_minor,azimuth,depth_q05,depth_q95,x,y,time,r_hat,length_unit\n";
  for (const LocatedEvent& e : events) {
    text += csv_text(e.label);
    for (const double figure : {e.latitude, e.longitude, e.depth.mean})
      text += "," + csv_number(figure);
    text += "," + e.origin_time;
    const double r_hat =
        std::fmax(std::fmax(e.x.r_hat, e.y.r_hat), std::fmax(e.depth.r_hat, e.time.r_hat));
    for (const double figure :
         {e.sd_east, e.sd_north, e.depth.sd, e.time.sd, e.sd_major, e.sd_minor, e.azimuth,
          e.depth.q05, e.depth.q95, e.x.mean, e.y.mean, e.time.mean, r_hat})
      text += "," + csv_number(figure);
    text += "," + (e.length_unit.empty() ? "" : csv_text(e.length_unit)) + "\n";
  }
  return text;
}

}  // namespace

std::vector<LocatedEvent> write_events(const RunFolder& folder, const DrawReader& reader,
                                       const Summary& summary) {
  std::vector<LocatedEvent> events;
  if (!fs::exists(folder.event_frames())) return events;
  const Node frames = read_json_file(folder.event_frames());
  for (const Node& frame : frames.items()) add_located_events(frame, reader, summary, events);
  replace_file(folder.events(), events_as_csv(events));
  return events;
}

}  // namespace geoplumb
