#include "hosts/files/csv.hpp"

#include <fmt/core.h>

#include <boost/algorithm/string/replace.hpp>
#include <cmath>

#include "hosts/files/tables/spelled_number.hpp"
#include "hosts/files/tables/text_table.hpp"

namespace geoplumb {

std::optional<double> parse_number(std::string_view cell) {
  if (cell.size() > 1 && cell[0] == '+' && cell[1] != '-') cell.remove_prefix(1);
  double number = 0;
  if (tables::read_plain_number(cell, number)) return number;
  for (const std::string_view missing : {"", "NA", "N/A", "n/a", "#N/A", "null", "NULL"}) {
    if (cell == missing) return std::nan("");
  }
  // Of the other spellings, only Fortran's D cannot be two numbers, or a decimal comma.
  const bool is_fortran = cell.find_first_of("Dd") != std::string_view::npos &&
                          cell.find_first_of(", ") == std::string_view::npos;
  return is_fortran ? tables::read_spelled_number(cell, '.') : std::nullopt;
}

Value parse_csv(std::string_view text, const std::string& file, std::vector<std::string>& warnings,
                const std::vector<std::string>& names) {
  tables::Account account;
  Value value = tables::parse_text_table(text, file, {.names = names}, account);
  warnings.insert(warnings.end(), account.warnings.begin(), account.warnings.end());
  return value;
}

std::string csv_text(std::string_view text) {
  std::string cell(text);
  // The reader takes one apostrophe off again, so a label that starts with one needs another.
  const std::size_t first = cell.find_first_not_of('\'');
  if (first != std::string::npos && cell.find_first_of("=+-@\t\r") == first &&
      !parse_number(cell)) {
    cell.insert(0, "'");
  }
  const bool plain = cell.find_first_of(",;|\t\"\n\r") == std::string::npos &&
                     cell.find_first_of("#%!/` ") != 0 && !cell.ends_with(' ');
  return plain ? cell : '"' + boost::replace_all_copy(cell, "\"", "\"\"") + '"';
}

std::string csv_number(double number) {
  return std::isnan(number) ? "" : fmt::format("{}", number);
}

}  // namespace geoplumb
