#include "hosts/files/catalogues/hypodd.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "hosts/files/catalogues/columns.hpp"
#include "hosts/files/catalogues/instant.hpp"
#include "hosts/files/catalogues/projection.hpp"
#include "hosts/files/csv.hpp"
#include "hosts/files/word_lines.hpp"

namespace geoplumb {
namespace {

// A phase file has no comments: its "#" starts an event.
constexpr char no_comment_mark = '\n';
constexpr std::size_t hypodd_event_fields = 14;
constexpr double hypodd_unknown_elevation = -999;

// The words after the "#", which may touch the year.
Words event_line_fields(Words words) {
  words[0].remove_prefix(1);
  if (words[0].empty()) words.erase(words.begin());
  return words;
}

std::optional<Instant> hypodd_origin_time(const Words& fields) {
  if (fields.size() < hypodd_event_fields) return {};
  const auto field = [&](int k) { return parse_number(fields[k]).value_or(std::nan("")); };
  // Two digits are read as POSIX reads them.
  const double year = field(0) + (field(0) >= 100 ? 0 : field(0) >= 69 ? 1900 : 2000);
  const std::optional<Instant> day = Instant::midnight(year, field(1), field(2));
  const bool is_time = field(3) >= 0 && field(3) <= 24 && field(4) >= 0 && field(4) <= 60 &&
                       std::abs(field(5)) < 1e6;
  if (!day || !is_time) return {};
  return *day + (3600 * field(3) + 60 * field(4)) + field(5);
}

}  // namespace

bool looks_like_hypodd_picks(std::string_view text) {
  WordLines lines(text, "", no_comment_mark);
  if (!lines.next() || !lines.words()[0].starts_with('#')) return false;
  const Words fields = event_line_fields(lines.words());
  const auto is_number = [](std::string_view word) { return parse_number(word).has_value(); };
  if (fields.size() < 10 || !std::all_of(fields.begin(), fields.begin() + 9, is_number))
    return false;
  while (lines.next() && lines.words()[0].starts_with('#')) continue;
  return lines.words().size() >= 4 && !is_number(lines.words()[3]);
}

bool looks_like_hypodd_stations(std::string_view text) {
  WordLines lines(text, "", '#');
  if (!lines.next() || lines.words().size() < 3) return false;
  // A comment that is as wide as the rows may be their header, and name another order.
  const Words& words = lines.words();
  for (const WordLines::Comment& comment : lines.comments()) {
    const bool latitude_is_second = comment.words.size() > 1 && comment.words[1].size() >= 3 &&
                                    (comment.words[1][0] | ' ') == 'l' &&
                                    (comment.words[1][1] | ' ') == 'a';
    if (comment.words.size() == words.size() && !latitude_is_second) return false;
  }
  const auto is_angle = [](std::string_view word) {
    return word.find_first_not_of("0123456789+-.:eE") == std::string_view::npos &&
           word.find_first_of("0123456789") != std::string_view::npos;
  };
  return is_angle(words[1]) && is_angle(words[2]);
}

Value parse_hypodd_picks(std::string_view text, const std::string& file) {
  WordLines lines(text, file, no_comment_mark);
  TableRows rows(file, {"event", "station", "phase", "origin_time"}, {"time", "weight"});
  std::map<std::string, Index> event_lines;
  std::string event, origin_time;
  while (lines.next()) {
    const Words& words = lines.words();
    if (words[0].starts_with('#')) {
      const Words fields = event_line_fields(words);
      const std::optional<Instant> origin = hypodd_origin_time(fields);
      if (!origin) {
        lines.refuse(
            "expected an event: # year month day hour minute second latitude longitude depth "
            "magnitude eh ez rms id.\nCorrect the date, or add what is missing.");
      }
      event = fields[hypodd_event_fields - 1];
      origin_time = format_instant(*origin, 9);
      if (const auto [first, is_new] = event_lines.try_emplace(event, lines.line()); !is_new) {
        lines.refuse(fmt::format("the event on line {} has the id {} too.\nGive each its own.",
                                 first->second, event));
      }
    } else if (event.empty() || words.size() < 4) {
      lines.refuse(
          "expected a pick below its event's line: station, travel time, weight and phase.");
    } else {
      // A negative weight only asks ph2dt to keep the pick.
      rows.add(
          lines.line(), {event, std::string(words[0]), std::string(words[3]), origin_time},
          {lines.number(1, "the travel time"), std::abs(lines.finite_number(2, "the weight"))});
    }
  }
  if (rows.empty()) lines.refuse("the file has no picks.");
  return rows.table();
}

Value parse_hypodd_stations(std::string_view text, const std::string& file) {
  WordLines lines(text, file, '#');
  TableRows rows(file, {"station"}, {"latitude", "longitude", "elevation"});
  while (lines.next()) {
    const Words& words = lines.words();
    const auto angle = [&](std::size_t k, AngleKind kind) {
      const std::optional<double> degrees =
          k < words.size() ? parse_angle(std::string(words[k]), kind) : std::nullopt;
      if (degrees) return *degrees;
      lines.refuse(
          "expected a station as hypoDD lists it: name, latitude, longitude and perhaps "
          "elevation.\nFor other columns, name them, as in \"stations\": {\"file\": ..., "
          "\"columns\": [\"station\", \"x\", \"y\", \"z\"]}.");
    };
    const double elevation = words.size() > 3 ? lines.number(3, "the elevation") : std::nan("");
    rows.add(lines.line(), {std::string(words[0])},
             {angle(1, AngleKind::latitude), angle(2, AngleKind::longitude),
              elevation == hypodd_unknown_elevation ? std::nan("") : elevation});
  }
  if (rows.empty()) lines.refuse("the file has no stations.");
  return rows.table();
}

}  // namespace geoplumb
