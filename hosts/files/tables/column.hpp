// A table's cells by column, and their numbers once the decimal mark is known.
#pragma once

#include <cmath>

#include "hosts/files/tables/options.hpp"
#include "hosts/files/tables/spelled_number.hpp"

namespace geoplumb::tables {

struct Column {
  void push(std::string_view cell) {
    double number = 0;
    // A column that is not plain is read again, wherever it has no number yet.
    if (!is_plain || !(read_short_number(cell, '.', number) || read_plain_number(cell, number))) {
      number = std::nan("");
      is_plain &= cell.empty();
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
