// A spreadsheet keeps a date as a count of days, and only the cell's format says that it is one.
#pragma once

#include <string>
#include <string_view>

namespace geoplumb::tables {

enum class DateStyle { none, date, clock, date_and_clock };

// `code` is empty for a built-in format.
DateStyle date_style(int format_id, std::string_view code);

// ISO 8601, to the millisecond; empty if no date has this number.
std::string format_serial_date(double days, DateStyle style, bool counts_from_1904);

}  // namespace geoplumb::tables
