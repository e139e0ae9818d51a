// Moments in UTC, and dates and times of day as text. Every day has 86400 seconds.
#pragma once

#include <compare>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace geoplumb {

// In two parts, since one double would round today's times to a quarter of a microsecond.
struct Instant {
  // Nothing for a date that does not exist, or one outside the years 1 to 9999.
  static std::optional<Instant> midnight(double year, double month, double day);
  // The most that may be added: some 30,000 years.
  static constexpr double longest_span = 1e12;

  Instant operator+(double span) const;
  double operator-(const Instant& other) const;
  auto operator<=>(const Instant&) const = default;

  std::int64_t seconds = 0;  // since 1970
  double fraction = 0;       // from 0 up to 1
};

// As in "2018-11-30T17:29:29.073Z", with 1 to 9 decimals.
std::string format_instant(Instant instant, int decimals);

// Of dates that end with the year.
enum class DateOrder { unknown, day_first, month_first };

// A date, a time of day, or both.
struct WrittenTime {
  bool has_date() const { return year > 0; }
  // Midnight of the date. Nothing if there is no such day, or if its order is needed and unknown.
  std::optional<Instant> date(DateOrder order) const;

  int year = 0, first = 0, second = 0;  // the other two numbers, as they were written
  bool year_is_last = false;
  std::optional<double> time_of_day;  // in seconds, less the zone's offset
  std::optional<int> zone;            // in seconds ahead of UTC, if one is written
};

// ISO 8601, extended or basic; also with "/" or "." in the date, the year last, a space for the T,
// and seconds of 60 and more.
std::optional<WrittenTime> parse_written_time(std::string_view text);
// Of a text that starts with the year. A date alone is its midnight.
std::optional<Instant> parse_instant(std::string_view text);

}  // namespace geoplumb
