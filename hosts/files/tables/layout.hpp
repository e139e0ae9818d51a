// Finds a table's separator, header and first row, from the text's first rows.
#pragma once

#include "hosts/files/tables/options.hpp"

namespace geoplumb::tables {

struct Layout {
  char separator = blanks;
  std::vector<std::size_t> widths = {};
  // With the units of a row of units in brackets; none for an array.
  std::vector<std::string> headings = {};
  Index header_line = 0, units_line = 0;
  Index first_line = 1;  // the rows start here or later
  // The cells of the header and of the units, which joined files repeat.
  std::vector<std::vector<std::string>> repeatable = {};
  std::vector<bool> holds_numbers = {};  // for each column
};

Layout find_layout(std::string_view text, const std::string& file, const Options& options,
                   Account& account);

// A line such as "----- -----".
bool is_rule(std::string_view line);

}  // namespace geoplumb::tables
