// A table's rows, without the comments, notes, totals and repeated headers among them.
#pragma once

#include "hosts/files/tables/column.hpp"
#include "hosts/files/tables/layout.hpp"

namespace geoplumb::tables {

// The lines that were not read as rows, by kind.
struct SkippedLines {
  std::vector<Index> titles, comments, headers, notes;
  // Comments that may have been meant as rows, with a label such as #12 in the first cell.
  std::vector<Index> commented_rows;
};

// Sets the layout's widths if only fixed widths make the rows fit.
Body read_body(std::string_view text, Layout& layout, const std::string& file,
               SkippedLines& skipped);

// Takes rows of totals and means off the end, once the numbers are settled.
void drop_totals(Body& body, const std::string& file, SkippedLines& skipped, Account& account);

}  // namespace geoplumb::tables
