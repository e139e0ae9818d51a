#include "hosts/files/tables/column.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "core/errors.hpp"

namespace geoplumb::tables {
namespace {

// What cells tell of the decimal mark.
struct MarkEvidence {
  bool point = false, comma = false;  // a cell is a number with only that mark
  bool groups = false;                // such a cell also parts thousands with the other
  Index doubtful_row = -1;            // the first like 1.234 or 1,234
  bool is_text = false;
};

MarkEvidence weigh_marks(const Column& column, char separator) {
  MarkEvidence evidence;
  const Index rows = std::ssize(column.numbers);
  Index numbers = 0, texts = 0;
  for (Index row = 0; row < rows; ++row) {
    // Labels show themselves early.
    if (texts > numbers + 100) break;
    if (evidence.comma && column.rest_has_commas && row >= column.plain_rows) break;
    const std::string_view cell = column.cells[row];
    bool has_point = false;
    int commas = 0;
    for (const char c : cell) {
      has_point |= c == '.';
      commas += c == ',';
    }
    const bool has_comma = commas > 0;
    // One more like those that have shown a decimal comma tells nothing new.
    if (commas == 1 && !has_point && evidence.comma && numbers > texts + 100) continue;
    if (!has_point && !has_comma) {
      ++(std::isnan(column.numbers[row]) && kind_of(cell) == CellKind::text ? texts : numbers);
      continue;
    }
    const bool by_point = read_spelled_number(cell, '.').has_value();
    const bool by_comma = read_spelled_number(cell, ',').has_value();
    ++(by_point || by_comma ? numbers : texts);
    // Between commas, a decimal comma would need quotes, and so is not what 1.234 implies.
    if (by_point && (!by_comma || (separator == ',' && column.is_plain))) {
      evidence.point = true;
      evidence.groups |= has_comma;
      if (column.is_plain) break;
    } else if (by_comma && !by_point) {
      evidence.comma = true;
      evidence.groups |= has_point;
    } else if (by_point && evidence.doubtful_row < 0) {
      evidence.doubtful_row = row;
    }
  }
  return texts > numbers ? MarkEvidence{.is_text = true} : evidence;
}

std::string two_readings(std::string_view cell, const std::string& file, Index line) {
  return fmt::format(
      "{}:{}: \"{}\" is {} with a decimal point, and {} with a decimal comma.\nSay which the file "
      "has, with \"decimal\": \".\" or \"decimal\": \",\".",
      file, line, cell, read_spelled_number(cell, '.').value_or(0),
      read_spelled_number(cell, ',').value_or(0));
}

// The mark by which to read a column's doubtful cells, or 0 if nothing settles it.
char mark_for(const MarkEvidence& own, const MarkEvidence& all, std::string_view doubtful,
              char separator) {
  const char written = doubtful.find('.') == std::string_view::npos ? ',' : '.';
  const MarkEvidence& best = own.point || own.comma ? own : all;
  if (best.point == best.comma) return !best.point && written == '.' ? '.' : 0;
  const char mark = best.point ? '.' : ',';
  // A column that was pasted from elsewhere is as likely as thousands that nothing confirms.
  return mark == written || all.groups || (separator == ',' && mark == '.') ? mark : 0;
}

// 950 beside 1.250 is how thousands look, and not how any program writes decimals.
bool looks_grouped(const Column& column) {
  bool has_bare = false, has_padded = false;
  for (Index row = 0; row < std::ssize(column.numbers); ++row) {
    const std::string_view cell = column.cells[row];
    const bool has_point = cell.find('.') != std::string_view::npos;
    has_bare |= !has_point && std::abs(column.numbers[row]) > 0;
    has_padded |= has_point && cell.ends_with('0');
  }
  return has_bare && has_padded;
}

// With `is_strict`, a number with the other mark is text. Returns the rows of lost numbers.
std::vector<Index> reread(Column& column, char mark, bool is_strict, bool is_text) {
  std::vector<Index> lost;
  for (Index row = 0; row < std::ssize(column.numbers); ++row) {
    if (mark == ',' && column.rest_has_commas && row >= column.plain_rows) break;
    if (mark == '.' && row < column.plain_rows) continue;
    const std::string_view cell = column.cells[row];
    if (column.first_text_row >= 0 && starts_as_label(cell)) continue;
    if (read_short_number(cell, mark, column.numbers[row])) continue;
    std::optional<double> number = read_spelled_number(cell, mark);
    if (!number && !is_strict) number = read_spelled_number(cell, mark == '.' ? ',' : '.');
    column.numbers[row] = number.value_or(std::nan(""));
    if (number) continue;
    if (!is_text && marks_lost(cell)) {
      lost.push_back(row);
    } else if (column.first_text_row < 0 && !marks_missing(cell)) {
      column.first_text_row = row;
    }
  }
  return lost;
}

}  // namespace

char settle_numbers(Body& body, char separator, char stated_decimal, const std::string& file,
                    Account& account) {
  std::vector<MarkEvidence> evidence;
  MarkEvidence all;
  for (const Column& column : body.columns) {
    const MarkEvidence& own = evidence.emplace_back(weigh_marks(column, separator));
    all.point |= own.point;
    all.comma |= own.comma;
    all.groups |= own.groups;
  }
  bool has_warned = false;
  for (std::size_t k = 0; k < body.columns.size(); ++k) {
    Column& column = body.columns[k];
    const MarkEvidence& own = evidence[k];
    char mark = stated_decimal ? stated_decimal : own.comma && !own.point ? ',' : '.';
    if (const Index row = own.doubtful_row; row >= 0 && !stated_decimal) {
      const std::string doubt = two_readings(column.cells[row], file, body.lines[row]);
      mark = mark_for(own, all, column.cells[row], separator);
      if (!mark) throw InputError(doubt);
      if (!all.point && column.is_plain && mark == '.' && looks_grouped(column)) {
        throw InputError(doubt);
      }
      if (separator == ';' && !all.point && !all.comma && !std::exchange(has_warned, true)) {
        account.warnings.push_back(doubt + " The point is taken.");
      }
    }
    if (own.point && own.comma && !stated_decimal) {
      account.warnings.push_back(
          fmt::format("{}: column {} has both decimal points and decimal commas; each is read as "
                      "a decimal mark.",
                      file, k + 1));
    }
    if (column.is_plain && mark == '.') continue;
    const std::vector<Index> lost = reread(column, mark, stated_decimal != 0, own.is_text);
    if (lost.empty()) continue;
    account.warnings.push_back(
        fmt::format("{}:{}: \"{}\" is a number that overflowed its field or could not be "
                    "computed, and counts as missing ({} in this column).",
                    file, body.lines[lost[0]], column.cells[lost[0]], lost.size()));
  }
  return stated_decimal ? stated_decimal : all.comma ? ',' : '.';
}

}  // namespace geoplumb::tables
