#include "hosts/files/tables/serial_date.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <cmath>

namespace geoplumb::tables {

DateStyle date_style(int format_id, std::string_view code) {
  const auto within = [&](int first, int last) { return format_id >= first && format_id <= last; };
  if (code.empty()) {
    if (within(14, 17) || within(27, 31) || within(34, 36) || within(50, 58))
      return DateStyle::date;
    if (within(18, 21) || within(32, 33) || within(45, 47)) return DateStyle::clock;
    return format_id == 22 ? DateStyle::date_and_clock : DateStyle::none;
  }
  std::string letters;
  for (std::size_t k = 0; k < code.size(); ++k) {
    const char c = code[k];
    if (c == '"' || c == '[') {
      k = std::min(code.find(c == '"' ? '"' : ']', k + 1), code.size());
    } else if (c == '\\' || c == '_' || c == '*') {
      ++k;
    } else {
      letters += c;
    }
  }
  const bool has_date = letters.find_first_of("yYdD") != std::string::npos;
  const bool has_clock = letters.find_first_of("hHsS:") != std::string::npos;
  if (!has_date) return has_clock ? DateStyle::clock : DateStyle::none;
  return has_clock ? DateStyle::date_and_clock : DateStyle::date;
}

std::string format_serial_date(double days, DateStyle style, bool counts_from_1904) {
  namespace chrono = std::chrono;
  constexpr double year_10000 = 2958466;
  constexpr long long per_day = 86'400'000;
  if (!(days >= 0 && days < year_10000)) return "";
  const long long total = std::llround(days * per_day), rest = total % per_day;
  std::string clock =
      fmt::format("{:02}:{:02}:{:02}", rest / 3'600'000, rest / 60'000 % 60, rest / 1000 % 60);
  if (rest % 1000 != 0) clock += fmt::format(".{:03}", rest % 1000);
  if (style == DateStyle::clock && total < per_day) return clock;
  // Excel counts a 29 February 1900, which never was.
  const chrono::sys_days epoch = counts_from_1904 ? chrono::year(1904) / 1 / 1
                                                  : chrono::year(1899) / 12 / (days < 60 ? 31 : 30);
  const chrono::year_month_day day(epoch + chrono::days(total / per_day));
  const std::string date =
      fmt::format("{:04}-{:02}-{:02}", static_cast<int>(day.year()),
                  static_cast<unsigned>(day.month()), static_cast<unsigned>(day.day()));
  return style == DateStyle::date && rest == 0 ? date : date + "T" + clock;
}

}  // namespace geoplumb::tables
