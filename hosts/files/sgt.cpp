#include "hosts/files/sgt.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "core/values/lengths.hpp"
#include "hosts/files/word_lines.hpp"

namespace geoplumb {
namespace {

constexpr Index largest_sgt_count = 1'000'000'000;

// A word of a header, such as "t/ms" or "T/(ms)".
struct Heading {
  explicit Heading(std::string_view word) : text(word) {
    std::string* part = &name;
    for (const char c : word) {
      if (c == '/' || c == '(' || c == '[') {
        part = &unit;
      } else if (c != ')' && c != ']') {
        *part += c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
      }
    }
    if (name == "shot" || name == "source") name = "s";
    if (name == "geophone" || name == "receiver") name = "g";
    if (name == "time") name = "t";
    if (name == "std" || name == "error" || name == "sigma") name = "err";
  }
  std::string text, name, unit;
};

struct SgtHeader {
  SgtHeader(const Words& words, Index at) : headings(words.begin(), words.end()), line(at) {}
  // -1 if it is absent.
  Index find(std::string_view name) const {
    const auto found = std::ranges::find(headings, name, &Heading::name);
    return found == headings.end() ? -1 : found - headings.begin();
  }
  std::vector<Heading> headings;
  Index line;
};

// How many of each unit make a metre or a second.
using UnitDivisors = std::map<std::string, double>;

// Rows with something doubtful, for one warning.
struct DoubtfulRows {
  void add(Index line) { first_line = count++ == 0 ? line : first_line; }
  Index count = 0, first_line = 0;
};

class SgtReader {
 public:
  SgtReader(std::string_view text, const std::string& file, std::vector<std::string>& warnings)
      : lines_(text, file, '#'), warnings_(warnings) {}

  Value read(Index dimensions) {
    if (!lines_.next()) lines_.refuse("the file is empty.");
    read_sensors();
    choose_axes(dimensions);
    if (!lines_.next()) lines_.refuse("the file ends before the number of picks.");
    read_picks();
    if (lines_.next()) skip_topography();
    return table();
  }

 private:
  struct Section {
    const char* rows = nullptr;  // what they are, in the plural
    Index count = 0, line = 0;
  };

  void warn(const std::string& text, Index line) {
    warnings_.push_back(lines_.describe(text, line));
  }

  void start_section(const char* rows, Index least) {
    if (lines_.words().size() != 1 && section_.rows) {
      lines_.refuse(
          fmt::format("line {} announces {} {}, but here is one more.\nCorrect the count.",
                      section_.line, section_.count, section_.rows));
    }
    const std::string what = fmt::format("the number of {}", rows);
    if (lines_.words().size() != 1) lines_.refuse(fmt::format("expected {} alone.", what));
    section_ = {rows, lines_.integer(0, what, least, largest_sgt_count), lines_.line()};
  }

  // Moves to the row that follows `done` others. A `width` of 0 allows any.
  void next_row(Index done, std::size_t width) {
    const bool found = lines_.next();
    if (!found || (width > 1 && lines_.words().size() == 1)) {
      lines_.refuse(
          fmt::format("line {} announces {} {}, but they end after {}.\nCorrect the count, "
                      "or restore what is missing.",
                      section_.line, section_.count, section_.rows, done));
    }
    if (width > 0) require_width(width);
  }
  void require_width(std::size_t width) const {
    if (lines_.words().size() == width) return;
    lines_.refuse(fmt::format("this row has {} cells, but the {} have {} columns.",
                              lines_.words().size(), section_.rows, width));
  }

  // Of the comments above a section's first row, the one that names the column `key`. Prose may
  // name it too, so one that is as wide as the row goes first.
  std::optional<SgtHeader> find_header(std::string_view key) const {
    std::optional<SgtHeader> header;
    for (const auto& [line, words] : lines_.comments()) {
      const SgtHeader candidate(words, line);
      if (candidate.find(key) < 0) continue;
      if (words.size() == lines_.words().size()) {
        header = candidate;
        break;
      }
      if (!header) header = candidate;
    }
    for (Index k = 0; header && k < std::ssize(header->headings); ++k) {
      if (header->find(header->headings[k].name) == k) continue;
      lines_.refuse(
          fmt::format("the column \"{}\" repeats an earlier one.", header->headings[k].text),
          header->line);
    }
    return header;
  }

  double divisor(const SgtHeader& header, Index column, const UnitDivisors& units) const {
    if (column < 0 || header.headings[column].unit.empty()) return 1;
    const Heading& heading = header.headings[column];
    if (units.contains(heading.unit)) return units.at(heading.unit);
    lines_.refuse(fmt::format("the unit of \"{}\" is unknown.\nLeave it out, and convert with "
                              "\"scale\".",
                              heading.text),
                  header.line);
  }

  void read_sensors() {
    start_section("sensors", 1);
    next_row(0, 0);
    SgtHeader header = find_header("x").value_or(SgtHeader({"x", "y", "z"}, lines_.line()));
    // pyGIMLi takes coordinates that the rows leave out as 0.
    while (header.headings.size() > lines_.words().size()) header.headings.pop_back();
    const std::size_t width = header.headings.size();
    require_width(width);
    sensor_line_ = header.line;
    for (const char* name : {"elevation", "elev", "height", "h", "topo"}) {
      const Index column = header.find(name);
      if (column >= 0 && header.find("z") < 0) header.headings[column].name = "z";
    }
    lists_z_ = header.find("z") >= 0;
    for (const Heading& heading : header.headings) {
      if (heading.name == "x" || heading.name == "y" || heading.name == "z") continue;
      warn(fmt::format("the sensors' column \"{}\" is ignored.\nCoordinates are named x, y and z.",
                       heading.text),
           header.line);
    }
    UnitDivisors units;
    for (const LengthUnit& unit : length_units()) {
      units.emplace(unit.name, unit.denominator / unit.numerator);
    }
    constexpr std::array names{"x", "y", "z"};
    for (Index sensor = 0; sensor < section_.count; ++sensor) {
      if (sensor > 0) next_row(sensor, width);
      for (std::size_t axis = 0; axis < names.size(); ++axis) {
        const Index column = header.find(names[axis]);
        const double position = column < 0 ? 0 : lines_.finite_number(column, names[axis]);
        positions_[axis].push_back(position / divisor(header, column, units));
      }
    }
  }

  // pyGIMLi keeps a line's elevations in y or in z, and saves the other as zeros.
  void choose_axes(Index dimensions) {
    auto& [x, y, z] = positions_;
    const auto is_zero = [](const Numbers& numbers) {
      return std::ranges::count(numbers, 0.0) == std::ssize(numbers);
    };
    const bool is_plane = is_zero(y) || is_zero(z);
    if (dimensions == 2 && !is_plane) {
      lines_.refuse("the sensors have both y and z, so they are not in 2 dimensions.",
                    sensor_line_);
    }
    if (dimensions == 0 && lists_z_ && is_zero(z) && spans_an_area(x, y)) {
      warn(
          "z is 0 throughout, so y is read as elevation, which puts sensors above each other.\n"
          "Give {\"file\": ..., \"dimensions\": 3} for a survey on flat ground, or 2 for "
          "boreholes.",
          sensor_line_);
    }
    if (dimensions != 3 && is_plane) {
      if (is_zero(z)) z = y;
      y.clear();
    }
    for (double& elevation : z) elevation = 0 - elevation;
  }
  static bool spans_an_area(const Numbers& x, const Numbers& y) {
    std::map<double, double> first_y;
    for (std::size_t i = 0; i < x.size(); ++i) {
      if (first_y.try_emplace(x[i], y[i]).first->second != y[i]) return true;
    }
    return false;
  }

  SgtHeader read_pick_header() {
    std::optional<SgtHeader> header = find_header("s");
    if (header && header->find("g") >= 0) return *header;
    const std::size_t width = lines_.words().size();
    const auto is_as_wide = [&](const auto& comment) { return comment.words.size() == width; };
    if (header || width < 2 || width > 4 || std::ranges::any_of(lines_.comments(), is_as_wide)) {
      lines_.refuse(
          "the picks have no header that names the columns s and g.\nPut one such as \"#s g t\" "
          "below their count.");
    }
    const std::string_view assumed = width == 2 ? "s g" : width == 3 ? "s g t" : "s g t err";
    warn(fmt::format("the picks have no header, and are read as \"#{}\".", assumed), lines_.line());
    return {split_words(assumed), lines_.line()};
  }

  void read_picks() {
    start_section("picks", 1);
    next_row(0, 0);
    const SgtHeader header = read_pick_header();
    headings_ = header.headings;
    require_width(headings_.size());
    const Index source = header.find("s"), receiver = header.find("g");
    const Index time = header.find("t"), error = header.find("err"), valid = header.find("valid");
    const UnitDivisors units{{"s", 1}, {"ms", 1e3}, {"us", 1e6}, {"µs", 1e6}, {"ns", 1e9}};
    const bool is_relative = error >= 0 && time >= 0 && headings_[error].unit == "%";
    std::vector<double> divisors(headings_.size(), 1.0);
    if (time >= 0) divisors[time] = divisor(header, time, units);
    if (error >= 0) divisors[error] = is_relative ? 100 : divisor(header, error, units);
    if (time >= 0 && divisors[time] != 1 && error >= 0 && headings_[error].unit.empty()) {
      warn(fmt::format("\"{0}\" has no unit and is read as seconds, as pyGIMLi does.\nIf it is in "
                       "{1}, name it \"{0}/{1}\".",
                       headings_[error].text, headings_[time].unit),
           header.line);
    }

    picks_.resize(headings_.size());
    DoubtfulRows invalid, instant, coincident;
    for (Index row = 0; row < section_.count; ++row) {
      if (row > 0) next_row(row, headings_.size());
      if (valid >= 0 && lines_.finite_number(valid, "valid") < 1) {
        invalid.add(lines_.line());
        continue;
      }
      pick_lines_.push_back(lines_.line());
      for (Index k = 0; k < std::ssize(headings_); ++k) {
        picks_[k].push_back(k == source     ? sensor_number(k, "the shot's sensor")
                            : k == receiver ? sensor_number(k, "the geophone's sensor")
                                            : lines_.number(k, headings_[k].text) / divisors[k]);
      }
      if (is_relative) picks_[error].back() *= std::abs(picks_[time].back());
      if (time >= 0 && picks_[time].back() <= 0) instant.add(lines_.line());
      if (picks_[source].back() == picks_[receiver].back()) coincident.add(lines_.line());
    }
    if (pick_lines_.empty()) lines_.refuse("every pick is marked invalid.", header.line);
    sources_ = picks_[source];
    receivers_ = picks_[receiver];
    report(invalid, "are marked invalid and left out", "");
    report(instant, "have a time of zero or less",
           "\nThey count as data. If they stand for no pick, make those times NaN.");
    report(coincident, "have the shot and the geophone at one sensor",
           "\nThey count as data, although they say nothing of the ground.");
  }
  double sensor_number(Index column, const char* what) const {
    return static_cast<double>(lines_.integer(column, what, 1, std::ssize(positions_[0])));
  }
  void report(const DoubtfulRows& tally, const char* fact, const char* advice) {
    if (tally.count == 0) return;
    warn(fmt::format("{} of {} picks {}; this is the first.{}", tally.count, section_.count, fact,
                     advice),
         tally.first_line);
  }

  void skip_topography() {
    start_section("points of topography", 0);
    for (Index point = 0; point < section_.count; ++point) next_row(point, 0);
    if (lines_.next()) lines_.refuse("expected the end of the file, after the topography.");
    if (section_.count == 0) return;
    warn(fmt::format("the {} points of topography are not used.", section_.count), section_.line);
  }

  Value table() {
    const Origin origin{lines_.file(), "",
                        std::make_shared<const std::vector<Index>>(std::move(pick_lines_))};
    Value survey{
        .kind = Value::Kind::table, .shape = {{"", std::ssize(sources_)}}, .origin = origin};
    const auto add = [&](const std::string& name, const std::string& in_file, Numbers numbers) {
      Value& column = survey.parts.emplace_back(Value::array(survey.shape, std::move(numbers)));
      column.name = name;
      column.origin = origin;
      column.origin.column = in_file;
    };
    for (const auto& [role, sensors] :
         {std::pair("source", &sources_), {"receiver", &receivers_}}) {
      for (std::size_t axis = 0; axis < positions_.size(); ++axis) {
        if (positions_[axis].empty()) continue;
        Numbers coordinates;
        for (const double sensor : *sensors) {
          coordinates.push_back(positions_[axis][static_cast<Index>(sensor) - 1]);
        }
        const std::string name = fmt::format("{}_{}", role, "xyz"[axis]);
        add(name, name, std::move(coordinates));
      }
    }
    const std::map<std::string, std::string> names{
        {"s", "source"}, {"g", "receiver"}, {"t", "time"}, {"err", "sigma"}};
    for (std::size_t k = 0; k < headings_.size(); ++k) {
      const Heading& heading = headings_[k];
      const std::string& name =
          names.contains(heading.name) ? names.at(heading.name) : heading.name;
      if (name != "valid" && !survey.part(name)) add(name, heading.text, std::move(picks_[k]));
    }
    return survey;
  }

  WordLines lines_;
  std::vector<std::string>& warnings_;
  Section section_;

  std::array<Numbers, 3> positions_;  // x, y and z of each sensor; y is empty in two dimensions
  Index sensor_line_ = 0;
  bool lists_z_ = false;

  std::vector<Heading> headings_;
  std::vector<Numbers> picks_;  // a column for each heading
  Numbers sources_, receivers_;
  std::vector<Index> pick_lines_;
};

}  // namespace

bool looks_like_sgt(std::string_view text) {
  WordLines lines(text, "", '#');
  const auto is_count = [](std::string_view word) {
    return word.find_first_not_of("0123456789") == std::string_view::npos;
  };
  if (!lines.next() || lines.words().size() != 1 || !is_count(lines.words()[0])) return false;
  if (!lines.next() || lines.words().size() < 2 || lines.comments().empty()) return false;
  return SgtHeader(lines.comments().front().words, 0).find("x") == 0;
}

Value parse_sgt(std::string_view text, const std::string& file, Index dimensions,
                std::vector<std::string>& warnings) {
  return SgtReader(text, file, warnings).read(dimensions);
}

}  // namespace geoplumb
