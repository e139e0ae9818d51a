#include "hosts/files/tables/spelled_number.hpp"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace geoplumb::tables {
namespace {

// Copies the parts of a number from a cell, in the plain form.
class Respelling {
 public:
  static constexpr std::size_t longest = 120;
  explicit Respelling(std::string_view cell) : rest_(cell) {}

  std::optional<double> read(char decimal) {
    sign();
    if (!whole_part(decimal)) return {};
    const bool has_mark = take({&decimal, 1});
    if (has_mark) put('.');
    digits();
    if (!rest_.empty() && !exponent(has_mark)) return {};
    double number = 0;
    if (!rest_.empty() || !read_plain_number({plain_.data(), length_}, number)) return {};
    return number;
  }

 private:
  void put(char c) { plain_[length_++] = c; }
  bool take(std::string_view start) {
    if (!rest_.starts_with(start)) return false;
    rest_.remove_prefix(start.size());
    return true;
  }
  bool sign() {
    if (!take("-") && !take("\u2212") && !take("\u2013")) return take("+");
    put('-');
    return true;
  }
  int digits() {
    int count = 0;
    for (; !rest_.empty() && rest_[0] >= '0' && rest_[0] <= '9'; ++count) {
      put(rest_[0]);
      rest_.remove_prefix(1);
    }
    return count;
  }

  bool whole_part(char decimal) {
    const bool starts_with_zero = rest_.starts_with('0');
    const int leading = digits();
    if (leading == 0 || leading > 3 || starts_with_zero || rest_.starts_with(decimal)) return true;
    for (const std::string_view mark :
         {",", ".", " ", "'", "\u00A0", "\u202F", "\u2009", "\u2019"}) {
      if (!rest_.starts_with(mark)) continue;
      while (take(mark)) {
        if (digits() != 3) return false;
      }
      break;
    }
    return true;
  }

  bool exponent(bool has_mark) {
    put('e');
    if (take("e") || take("E")) {
      sign();
      return digits() > 0;
    }
    // 1D2 is more likely a label.
    if (take("D") || take("d") || take("Q")) return (sign() || has_mark) && digits() > 0;
    // Fortran drops the letter to make room for a third digit, as in 0.123-100.
    return has_mark && sign() && rest_ >= "100" && rest_ <= "324" && digits() == 3;
  }

  std::string_view rest_;
  std::array<char, longest + 2> plain_;
  std::size_t length_ = 0;
};

}  // namespace

bool read_plain_number(std::string_view cell, double& number) {
  const auto [end, error] = fast_float::from_chars(cell.data(), cell.data() + cell.size(), number);
  return error == std::errc() && end == cell.data() + cell.size();
}

std::optional<double> read_spelled_number(std::string_view cell, char decimal) {
  // Nearly every cell is a bare number, or a label.
  double number = 0;
  if (read_short_number(cell, decimal, number)) return number;
  if (starts_as_label(cell)) return {};
  const auto [end, error] = fast_float::from_chars_advanced(
      cell.data(), cell.data() + cell.size(), number,
      fast_float::parse_options(fast_float::chars_format::general, decimal));
  if (error == std::errc() && end == cell.data() + cell.size()) return number;
  // A remark may follow a row's last number.
  for (std::size_t k = 1; k + 1 < cell.size(); ++k) {
    if (cell[k] != ' ' || (cell[k + 1] != '#' && cell[k + 1] != '!')) continue;
    cell = cell.substr(0, cell.find_last_not_of(' ', k) + 1);
  }
  if (cell.empty() || cell.size() > Respelling::longest) return {};
  if (const auto respelled = Respelling(cell).read(decimal)) return respelled;
  if (cell[0] == '+') cell.remove_prefix(1);
  if (read_plain_number(cell, number) && !std::isfinite(number)) return number;
  return {};
}

bool marks_missing(std::string_view cell) {
  constexpr std::string_view marks[] = {"",     "NA",   "N/A", "n/a", "#N/A",   "#NV",    "null",
                                        "NULL", "None", "-",   "--",  "\u2013", "\u2014", "<NA>"};
  return std::ranges::find(marks, cell) != std::end(marks);
}

bool marks_lost(std::string_view cell) {
  if (cell.size() < 2) return false;
  if (cell.find_first_not_of('*') == std::string_view::npos) return true;
  return cell[0] == '#' && (cell.ends_with("##") || cell.ends_with('!') || cell == "#NAME?");
}

CellKind kind_of(std::string_view cell) {
  if (cell.empty()) return CellKind::empty;
  if (read_spelled_number(cell, '.') || read_spelled_number(cell, ',')) return CellKind::number;
  return marks_missing(cell) || marks_lost(cell) ? CellKind::missing : CellKind::text;
}

}  // namespace geoplumb::tables
