#include "hosts/files/kept_rows.hpp"

#include <fmt/core.h>

#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "core/document/spelling.hpp"
#include "hosts/files/csv.hpp"
#include "hosts/files/tables/spelled_number.hpp"

namespace geoplumb {
namespace {

void narrow_to_range(std::vector<Index>& rows, const Value& table, const Node& range) {
  const Value* found = table.part(range.key());
  if (!found) {
    range.refuse(fmt::format("{} has no column \"{}\".\n{}", table.origin.file, range.key(),
                             suggest(range.key(), table.part_names(), "columns")));
  }
  if (!range.is_list() || range.items().size() != 2)
    range.refuse_type("[lowest, highest], with null for no limit");
  constexpr double endless = std::numeric_limits<double>::infinity();
  const double lowest = range.items()[0].is_null() ? -endless : range.items()[0].number();
  const double highest = range.items()[1].is_null() ? endless : range.items()[1].number();
  Value column = *found;
  column.place = range.place;
  column.require_numbers();

  double least = endless, most = -endless;
  std::vector<Index> kept;
  for (const Index row : rows) {
    const double number = (*column.numbers)[row];
    least = std::fmin(least, number);
    most = std::fmax(most, number);
    // A limit holds its own value, even after "scale" has rounded that.
    const double rounding = 4 * std::numeric_limits<double>::epsilon() * std::abs(number);
    if (number + rounding >= lowest && number - rounding <= highest) kept.push_back(row);
  }
  if (kept.empty()) {
    range.refuse(least > most
                     ? "no row is left, since this column has no value in any of them."
                     : fmt::format("no row is left: the column runs from {} to {}.\nGive [lowest, "
                                   "highest], in its unit after \"scale\".",
                                   least, most));
  }
  rows = std::move(kept);
}

void take_rows(Value& column, const std::vector<Index>& rows) {
  Numbers numbers;
  for (const Index row : rows) numbers.push_back((*column.numbers)[row]);
  column.numbers = std::make_shared<const Numbers>(std::move(numbers));
  if (!column.cells) return;
  auto cells = std::make_shared<Cells>();
  const bool has_text = std::exchange(column.first_text_row, -1) >= 0;
  for (Index k = 0; k < std::ssize(rows); ++k) {
    const std::string_view cell = (*column.cells)[rows[k]];
    cells->push(cell);
    if (has_text && column.first_text_row < 0 && std::isnan((*column.numbers)[k]) &&
        tables::kind_of(cell) != tables::CellKind::missing && !parse_number(cell)) {
      column.first_text_row = k;
    }
  }
  column.cells = std::move(cells);
}

}  // namespace

void keep_rows(Value& table, const Node& ranges) {
  if (table.kind != Value::Kind::table || !table.origin.lines)
    ranges.refuse("only a table from a text file takes this.\nLeave it out.");
  if (!ranges.is_object()) ranges.refuse_type(R"(ranges of columns, as in {"DEPT": [2100, 2200]})");
  std::vector<Index> rows(table.size());
  std::iota(rows.begin(), rows.end(), 0);
  for (const Node& range : ranges.members()) narrow_to_range(rows, table, range);

  auto lines = std::make_shared<std::vector<Index>>();
  for (const Index row : rows) lines->push_back((*table.origin.lines)[row]);
  table.origin.lines = lines;
  table.shape[0].length = std::ssize(rows);
  for (Value& column : table.parts) {
    take_rows(column, rows);
    column.shape = table.shape;
    column.origin.lines = lines;
  }
}

}  // namespace geoplumb
