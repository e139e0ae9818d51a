#include "hosts/files/catalogues/nonlinloc.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "hosts/files/catalogues/columns.hpp"
#include "hosts/files/catalogues/instant.hpp"
#include "hosts/files/csv.hpp"
#include "hosts/files/word_lines.hpp"

namespace geoplumb {
namespace {

// The words of a pick's line.
struct NllocField {
  enum : std::size_t {
    station = 0,
    component = 2,
    phase = 4,
    date = 6,
    hour_minute = 7,
    seconds = 8,
    error_type = 9,
    error = 10,
    prior_weight = 14
  };
};

// Whether the latest `next` passed an empty line.
bool follows_empty_line(const WordLines& lines, Index previous_line) {
  return lines.line() - previous_line - 1 > std::ssize(lines.comments());
}

Instant read_nlloc_time(const WordLines& lines) {
  const Index date = lines.integer(NllocField::date, "the date (yyyymmdd)", 10000101, 99991231);
  const Index clock = lines.integer(NllocField::hour_minute, "the time (hhmm)", 0, 2460);
  const double seconds = lines.finite_number(NllocField::seconds, "the seconds");
  const Index year = date / 10000, month = date / 100 % 100, hour = clock / 100;
  const std::optional<Instant> day = Instant::midnight(year, month, date % 100);
  if (!day || clock % 100 > 60 || std::abs(seconds) > 1e6) {
    lines.refuse(
        fmt::format("\"{} {:04} {}\" is no date and time.\nThe form is yyyymmdd hhmm seconds.",
                    date, clock, seconds));
  }
  return *day + static_cast<double>(3600 * hour + 60 * (clock % 100)) + seconds;
}

void add_nlloc_pick(const WordLines& lines, std::size_t event, TableRows& rows) {
  const Words& words = lines.words();
  // What follows the ">" is a location's output.
  const std::size_t count = std::ranges::find(words, ">") - words.begin();
  if (count <= NllocField::error) {
    lines.refuse(fmt::format(
        "this line has {} fields, but a pick has station, instrument, component, onset, phase, "
        "first motion, date, hhmm, seconds, GAU and the error.\nWrite ? for one that is unknown.",
        count));
  }
  const Instant time = read_nlloc_time(lines);
  if (words[NllocField::error_type] != "GAU") {
    lines.refuse(
        fmt::format("the error's type is \"{}\".\nGive GAU and a standard deviation in seconds.",
                    words[NllocField::error_type]));
  }
  const auto number_or = [&](std::size_t field, const char* what, double otherwise) {
    return field < count && words[field] != "?" ? lines.number(field, what) : otherwise;
  };
  const double sigma = number_or(NllocField::error, "the error", std::nan(""));
  const double weight = number_or(NllocField::prior_weight, "the prior weight", 1);
  const std::string_view component = words[NllocField::component];
  rows.add(lines.line(),
           {std::to_string(event), std::string(words[NllocField::station]),
            std::string(component == "?" ? "" : component), std::string(words[NllocField::phase]),
            format_instant(time, 9)},
           {sigma < 0 ? std::nan("") : sigma, weight < 0 ? 1 : weight});
}

bool is_station_statement(const Words& words) {
  return words[0] == "GTSRCE" || words[0] == "LOCSRCE";
}

bool is_layer_statement(const Words& words) { return words[0] == "LAYER"; }

// Degrees, then `parts` - 1 of minutes and seconds, then a hemisphere, the positive one first.
double read_nlloc_angle(const WordLines& lines, std::size_t first, std::size_t parts,
                        std::string_view hemispheres) {
  double angle = 0;
  for (std::size_t k = 0; k < parts; ++k) {
    const double part = lines.finite_number(first + k, "a part of an angle");
    if (part < 0 || (k > 0 && part > 60)) {
      lines.refuse(
          fmt::format("{} cannot be a part of an angle.\nThe letter gives the sign, and "
                      "minutes and seconds run to 60.",
                      part));
    }
    angle += part / std::pow(60.0, k);
  }
  const std::string_view letter = lines.words()[first + parts];
  const std::size_t side = hemispheres.find(letter);
  if (letter.size() != 1 || side == std::string_view::npos) {
    lines.refuse(fmt::format("expected {} or {}, but found \"{}\".", hemispheres[0], hemispheres[1],
                             letter));
  }
  return side % 2 == 0 ? angle : -angle;
}

}  // namespace

bool looks_like_nonlinloc_picks(std::string_view text) {
  WordLines lines(text, "", '#');
  while (lines.next()) {
    const Words& words = lines.words();
    if (words[0].starts_with('!') || words[0] == "PHASE") continue;
    if (words[0] == "PUBLIC_ID" && words.size() <= 2) return true;
    if (words[0] == "NLLOC") return text.find("END_NLLOC") != std::string_view::npos;
    return words.size() > NllocField::error && words[NllocField::date].size() == 8 &&
           parse_number(words[NllocField::date]) && parse_number(words[NllocField::hour_minute]) &&
           parse_number(words[NllocField::seconds]) && words[NllocField::error_type].size() >= 3 &&
           !parse_number(words[NllocField::error_type]);
  }
  return false;
}

bool has_nonlinloc_stations(std::string_view text) {
  if (text.find("SRCE") == std::string_view::npos) return false;
  for (WordLines lines(text, "", '#'); lines.next();) {
    if (is_station_statement(lines.words())) return true;
  }
  return false;
}

bool has_nonlinloc_layers(std::string_view text) {
  if (text.find("LAYER") == std::string_view::npos) return false;
  for (WordLines lines(text, "", '#'); lines.next();) {
    const Words& words = lines.words();
    if (is_layer_statement(words) && words.size() >= 8 && parse_number(words[1])) return true;
  }
  return false;
}

Value parse_nonlinloc_picks(std::string_view text, const std::string& file) {
  WordLines lines(text, file, '#');
  TableRows rows(file, {"event", "station", "channel", "phase", "time"}, {"sigma", "weight"});
  std::vector<std::string> identifiers;
  std::string next_identifier;
  bool in_event = false, in_location = false;
  for (Index previous = 0; lines.next(); previous = lines.line()) {
    const Words& words = lines.words();
    if (follows_empty_line(lines, previous) || words[0].starts_with("!END")) in_event = false;
    if (words[0] == "PUBLIC_ID") {
      next_identifier = words.size() > 1 && words[1] != "None" ? words[1] : "";
      in_event = false;
    } else if (words[0] == "NLLOC" || words[0] == "END_PHASE") {
      in_location = true;
      in_event = false;
    } else if (words[0] == "PHASE" || words[0] == "END_NLLOC") {
      in_location = false;
    } else if (!in_location && !words[0].starts_with('!')) {
      if (!in_event) identifiers.push_back(std::exchange(next_identifier, ""));
      in_event = true;
      add_nlloc_pick(lines, identifiers.size() - 1, rows);
    }
  }
  if (rows.empty()) lines.refuse("the file has no picks.");
  rows.label_events(identifiers);
  return rows.table();
}

Value parse_nonlinloc_stations(std::string_view text, const std::string& file) {
  WordLines lines(text, file, '#');
  TableRows rows(file, {"station"}, {"latitude", "longitude", "x", "y", "elevation"});
  std::optional<bool> all_local;
  while (lines.next()) {
    const Words& words = lines.words();
    if (!is_station_statement(words)) continue;
    const std::string_view form = words.size() > 2 ? words[2] : "";
    const bool local = form == "XYZ";
    const std::size_t parts = form == "LATLONDS" ? 3 : form == "LATLONDM" ? 2 : 1;
    if (parts == 1 && !local && form != "LATLON") {
      lines.refuse("expected a station's name, and then XYZ, LATLON, LATLONDM or LATLONDS.");
    }
    const std::size_t depth = parts == 1 ? 5 : 5 + 2 * parts;
    if (words.size() < depth + 2) {
      lines.refuse(
          fmt::format("{} takes {} fields, of which the last are the depth and the "
                      "elevation, but here are {}.",
                      form, depth - 1, words.size() - 3));
    }
    if (all_local.value_or(local) != local) {
      lines.refuse("some stations are in XYZ and some in degrees.\nGive all in one form.");
    }
    all_local = local;
    const double first = parts == 1 ? lines.finite_number(3, local ? "x" : "the latitude")
                                    : read_nlloc_angle(lines, 3, parts, "NSns");
    const double second = parts == 1 ? lines.finite_number(4, local ? "y" : "the longitude")
                                     : read_nlloc_angle(lines, 4 + parts, parts, "EWew");
    const double elevation = 1000 * (lines.finite_number(depth + 1, "the elevation") -
                                     lines.finite_number(depth, "the depth"));
    const double none = std::nan("");
    rows.add(lines.line(), {std::string(words[1])},
             local ? std::vector{none, none, 1000 * first, 1000 * second, elevation}
                   : std::vector{first, second, none, none, elevation});
  }
  if (rows.empty()) lines.refuse("the file has no GTSRCE line.");
  return rows.table();
}

Value parse_nonlinloc_layers(std::string_view text, const std::string& file,
                             std::vector<std::string>& warnings) {
  WordLines lines(text, file, '#');
  TableRows rows(file, {}, {"top", "vp", "vs", "density", "vp_gradient", "vs_gradient"});
  bool warned = false;
  while (lines.next()) {
    if (!is_layer_statement(lines.words())) continue;
    if (lines.words().size() < 8) {
      lines.refuse(
          "LAYER takes the depth, and then Vp, Vs and the density, each with its gradient.");
    }
    const auto field = [&](std::size_t k) { return lines.finite_number(k, "a field of LAYER"); };
    // The manual asks for kg/m³, and its own examples give g/cm³.
    const double density = field(6) < 30 ? 1000 * field(6) : field(6);
    rows.add(lines.line(), {},
             {1000 * field(1), 1000 * field(2), 1000 * field(4), density, field(3), field(5)});
    if ((field(3) == 0 && field(5) == 0) || std::exchange(warned, true)) continue;
    warnings.push_back(lines.describe(
        "this layer has a gradient, and \"vp\" and \"vs\" are the velocities at its top.\nFor a "
        "model of constant layers, split it into thin ones."));
  }
  if (rows.empty()) lines.refuse("the file has no LAYER line.");
  return rows.table();
}

}  // namespace geoplumb
