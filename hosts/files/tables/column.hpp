// A table's cells by column, and their numbers once the decimal mark is known.
#pragma once

#include <cmath>

#include "hosts/files/tables/options.hpp"
#include "hosts/files/tables/spelled_number.hpp"

namespace geoplumb::tables {

struct Column {
  void push(std::string_view cell) {
    double number = 0;
    if (cell.empty()) {
      number = std::nan("");
      plain_rows += is_plain ? 1 : 0;
    } else if (is_plain &&
               (read_short_number(cell, '.', number) || read_plain_number(cell, number))) {
      ++plain_rows;
    } else if (rest_has_commas && read_short_number(cell, ',', number)) {
      is_plain = false;
    } else {
      number = std::nan("");
      is_plain = rest_has_commas = false;
      // The apostrophe keeps a spreadsheet from running a label as a formula.
      if (cell.starts_with('\'') &&
          cell.find_first_of("=+-@\t\r") == cell.find_first_not_of('\'') &&
          cell.find_first_not_of('\'') != std::string_view::npos) {
        cell.remove_prefix(1);
      }
    }
    numbers.push_back(number);
    cells.push(cell);
  }

  Numbers numbers;
  Cells cells;
  bool is_plain = true;  // every cell is empty, or a number in the form of C
  // The rows after the plain ones are read again, unless they are bare numbers with a decimal
  // comma and that proves to be the mark.
  Index plain_rows = 0;
  bool rest_has_commas = true;
  Index first_text_row = -1;
};

struct Body {
  std::vector<Column> columns;
  std::vector<Index> lines;  // of each row
};

// Reads the cells that are not plain. Returns the decimal mark, or refuses if that is in doubt.
char settle_numbers(Body& body, char separator, char stated_decimal, const std::string& file,
                    Account& account);

}  // namespace geoplumb::tables
