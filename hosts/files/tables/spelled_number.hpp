// A cell's number, as spreadsheets, Fortran programs and people write it.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace geoplumb::tables {

// A minus sign, digits and a decimal mark, in 15 bytes at most: nearly every cell of a large file.
// The digits and the power of ten are then exact, so their quotient is correctly rounded.
[[gnu::always_inline]] inline bool read_short_number(std::string_view cell, char decimal,
                                                     double& number) {
  static constexpr double powers[] = {1,   1e1, 1e2,  1e3,  1e4,  1e5,  1e6, 1e7,
                                      1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14};
  const bool is_negative = cell.starts_with('-');
  cell.remove_prefix(is_negative ? 1 : 0);
  if (cell.empty() || cell.size() > std::size(powers)) return false;
  std::int64_t digits = 0;
  std::size_t places = 0;
  bool has_mark = false;
  for (std::size_t k = 0; k < cell.size(); ++k) {
    if (cell[k] >= '0' && cell[k] <= '9') {
      digits = 10 * digits + (cell[k] - '0');
    } else if (cell[k] == decimal && !has_mark && cell.size() > 1) {
      has_mark = true;
      places = cell.size() - 1 - k;
    } else {
      return false;
    }
  }
  number = static_cast<double>(digits) / (is_negative ? -powers[places] : powers[places]);
  return true;
}

// Whether it starts with a letter, and unlike "inf" and "nan".
inline bool starts_as_label(std::string_view cell) {
  const int letter = cell.empty() ? 0 : cell[0] | 0x20;
  return letter >= 'a' && letter <= 'z' && letter != 'i' && letter != 'n';
}

// Only the form of C and JSON.
bool read_plain_number(std::string_view cell, double& number);

// `decimal` is '.' or ','. The other of the two, a space or an apostrophe may part thousands.
std::optional<double> read_spelled_number(std::string_view cell, char decimal);

// As in "", "NA" or "-".
bool marks_missing(std::string_view cell);
// A number that its writer lost, as in "*****" or "#DIV/0!".
bool marks_lost(std::string_view cell);

enum class CellKind { empty, missing, number, text };
// A number with either decimal mark counts.
CellKind kind_of(std::string_view cell);

}  // namespace geoplumb::tables
