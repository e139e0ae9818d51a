#include "hosts/files/catalogues/instant.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <cmath>

namespace geoplumb {
namespace {

class TimeScanner {
 public:
  explicit TimeScanner(std::string_view text) : rest_(text) {}

  std::optional<WrittenTime> read() {
    skip_spaces();
    WrittenTime time;
    const bool starts_with_hour = digits() <= 2 && rest_.substr(digits()).starts_with(':');
    if (!starts_with_hour) {
      if (!read_date(time)) return {};
      const bool spaced = skip_spaces();
      if (rest_.empty()) return time;
      if (!take("Tt_") && !spaced) return {};
    }
    time.time_of_day = read_time_of_day(time.zone);
    skip_spaces();
    if (!time.time_of_day || !rest_.empty()) return {};
    return time;
  }

 private:
  std::size_t digits() const {
    return std::min(rest_.find_first_not_of("0123456789"), rest_.size());
  }
  int take_digits(std::size_t count) {
    int number = 0;
    for (const char digit : rest_.substr(0, count)) number = 10 * number + (digit - '0');
    rest_.remove_prefix(count);
    return number;
  }
  // -1 unless that many digits come next.
  int take_number(std::size_t fewest, std::size_t most) {
    return digits() < fewest || digits() > most ? -1 : take_digits(digits());
  }
  bool take(std::string_view any_of) {
    if (rest_.empty() || any_of.find(rest_[0]) == std::string_view::npos) return false;
    rest_.remove_prefix(1);
    return true;
  }
  bool take_word(std::string_view word) {
    if (!rest_.starts_with(word)) return false;
    rest_.remove_prefix(word.size());
    return true;
  }
  bool skip_spaces() {
    const std::size_t before = rest_.size();
    while (take(" \t\n\r")) continue;
    return rest_.size() < before;
  }

  bool read_date(WrittenTime& time) {
    if (digits() == 8) {
      time.year = take_digits(4);
      time.first = take_digits(2);
      time.second = take_digits(2);
      return time.has_date();
    }
    time.year_is_last = digits() != 4;
    if (!time.year_is_last) {
      time.year = take_digits(4);
      if (!take("-/.")) return false;
    }
    time.first = take_number(1, 2);
    if (!take("-/.")) return false;
    time.second = take_number(1, 2);
    if (time.year_is_last && take("-/.")) time.year = take_number(4, 4);
    return time.has_date() && time.first > 0 && time.second > 0;
  }

  std::optional<double> read_time_of_day(std::optional<int>& zone) {
    const bool basic = digits() == 6;
    int hour = basic ? take_digits(2) : take_number(1, 2);
    if (!basic && !take(":")) return {};
    const int minute = basic ? take_digits(2) : take_number(1, 2);
    double second = 0;
    if (basic || take(":")) {
      second = take_number(1, 3);
      if (second < 0) return {};
      if (take(".,")) {
        const std::size_t count = std::min<std::size_t>(digits(), 9);
        second += take_digits(count) / std::pow(10.0, count);
        rest_.remove_prefix(digits());
      }
    }
    skip_spaces();
    const bool afternoon = take_word("PM") || take_word("pm");
    if (afternoon || take_word("AM") || take_word("am")) {
      if (hour < 1 || hour > 12) return {};
      hour = hour % 12 + (afternoon ? 12 : 0);
    }
    skip_spaces();
    const bool has_zone = !rest_.empty();
    const std::optional<int> offset = read_zone();
    if (hour < 0 || hour > 24 || minute < 0 || minute > 59 || !offset) return {};
    if (has_zone) zone = 60 * *offset;
    return 3600 * hour + 60 * (minute - *offset) + second;
  }

  // In minutes ahead of UTC.
  std::optional<int> read_zone() {
    if (take("Zz")) return 0;
    if (!take_word("UTC")) take_word("GMT");
    const int sign = take("+") ? 1 : take("-") ? -1 : 0;
    if (sign == 0) return 0;
    const bool basic = digits() == 4;
    const int hours = basic ? take_digits(2) : take_number(1, 2);
    const int minutes = basic || take(":") ? take_number(2, 2) : 0;
    if (hours < 0 || hours > 14 || minutes < 0 || minutes > 59) return {};
    return sign * (60 * hours + minutes);
  }

  std::string_view rest_;
};

}  // namespace

std::optional<Instant> Instant::midnight(double year, double month, double day) {
  const auto within = [](double x, double most) {
    return x >= 1 && x <= most && x == std::floor(x);
  };
  if (!within(year, 9999) || !within(month, 12) || !within(day, 31)) return {};
  const std::chrono::year_month_day date =
      std::chrono::year(static_cast<int>(year)) / static_cast<int>(month) / static_cast<int>(day);
  if (!date.ok()) return {};
  return Instant{std::chrono::sys_seconds(std::chrono::sys_days(date)).time_since_epoch().count()};
}

Instant Instant::operator+(double span) const {
  const double whole = std::floor(span), sum = fraction + (span - whole), carry = std::floor(sum);
  return {seconds + static_cast<std::int64_t>(whole + carry), sum - carry};
}

double Instant::operator-(const Instant& other) const {
  return static_cast<double>(seconds - other.seconds) + (fraction - other.fraction);
}

std::string format_instant(Instant instant, int decimals) {
  const std::int64_t scale = std::llround(std::pow(10.0, decimals));
  const std::int64_t ticks = std::llround(instant.fraction * static_cast<double>(scale));
  const std::chrono::sys_seconds moment{std::chrono::seconds(instant.seconds + ticks / scale)};
  const std::chrono::sys_days day = std::chrono::floor<std::chrono::days>(moment);
  const std::chrono::year_month_day date(day);
  const std::int64_t second = (moment - day).count();
  return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}.{:0{}}Z", static_cast<int>(date.year()),
                     static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()),
                     second / 3600, second / 60 % 60, second % 60, ticks % scale, decimals);
}

std::optional<Instant> WrittenTime::date(DateOrder order) const {
  if (year_is_last && order == DateOrder::unknown && first != second) return {};
  return year_is_last && order == DateOrder::day_first ? Instant::midnight(year, second, first)
                                                       : Instant::midnight(year, first, second);
}

std::optional<WrittenTime> parse_written_time(std::string_view text) {
  return TimeScanner(text).read();
}

std::optional<Instant> parse_instant(std::string_view text) {
  const std::optional<WrittenTime> time = parse_written_time(text);
  if (!time || time->year_is_last) return {};
  const std::optional<Instant> day = time->date(DateOrder::unknown);
  if (!day) return {};
  return *day + time->time_of_day.value_or(0);
}

}  // namespace geoplumb
