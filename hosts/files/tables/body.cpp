#include "hosts/files/tables/body.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/algorithm/string/predicate.hpp>

#include "core/errors.hpp"
#include "hosts/files/tables/rows.hpp"

namespace geoplumb::tables {
namespace {

bool names_a_total(std::string_view cell) {
  if (cell.ends_with(':')) cell.remove_suffix(1);
  constexpr std::string_view words[] = {"total", "totals", "grand total", "sum",    "summe",
                                        "mean",  "avg",    "average",     "gesamt", "mittelwert"};
  return std::ranges::any_of(words, [&](auto word) { return boost::iequals(cell, word); });
}

// Tells the lines among a table's rows apart.
class RowSorter {
 public:
  explicit RowSorter(const Layout& layout)
      : layout_(layout),
        width_(layout.holds_numbers.size()),
        numeric_(std::ranges::count(layout.holds_numbers, true)),
        probe_(std::ranges::find(layout.holds_numbers, true) - layout.holds_numbers.begin()) {}

  // A quick test that nearly every row passes.
  bool is_ordinary(const Row& row) const {
    if (row.cells.size() != width_ || probe_ == width_ || row.is_comment) return false;
    const std::string_view cell = row.cells[probe_];
    return !cell.empty() && cell.back() >= '0' && cell.back() <= '9' && cell[0] <= '9';
  }

  bool repeats_header(const Row& row) const {
    return std::ranges::any_of(layout_.repeatable, [&](const std::vector<std::string>& header) {
      return std::ranges::equal(header, row.cells);
    });
  }

  bool is_note(const Row& row) const {
    if (is_rule(row.text)) return true;
    if (numeric_ == 0) return false;
    Index numbers = 0, texts = 0, filled = 0;
    for (std::size_t k = 0; k < row.cells.size(); ++k) {
      const CellKind kind = kind_of(row.cells[k]);
      filled += kind != CellKind::empty;
      if (k >= width_ || !layout_.holds_numbers[k]) continue;
      numbers += kind == CellKind::number || kind == CellKind::missing;
      texts += kind == CellKind::text;
    }
    const bool fits = row.cells.size() == width_;
    if (!fits && names_a_total(row.cells[0])) return true;
    const bool starts_with_word =
        kind_of(row.cells[0]) == CellKind::text && row.cells[0].find_first_of("0123456789") > 1;
    if (layout_.separator == blanks) {
      return starts_with_word &&
             (fits ? numbers == 0 && texts > 1 : texts > numbers || row.cells.size() == 1);
    }
    if (!starts_with_word || numbers > 0) return false;
    const bool is_phrase = row.cells[0].find_first_of(" :") != std::string_view::npos;
    if (!fits) return filled == 1 || is_phrase;
    // A label with missing values is a row, unless it stands apart.
    return filled == 1 && (width_ > 1 ? texts == 1 || (row.follows_gap && is_phrase) : is_phrase);
  }

  // Empty cells at the end may be spare, and remarks at the end absent.
  bool make_fit(Row& row) const {
    while (row.cells.size() > width_ && row.cells.back().empty()) row.cells.pop_back();
    const bool lacks_only_text = layout_.separator != blanks && probe_ < row.cells.size() &&
                                 row.cells.size() < width_ && !layout_.headings.empty() &&
                                 std::none_of(layout_.holds_numbers.begin() + row.cells.size(),
                                              layout_.holds_numbers.end(), std::identity());
    if (lacks_only_text) row.cells.resize(width_);
    return row.cells.size() == width_;
  }

  bool may_be_row(const Row& comment) const {
    const std::string_view text = trimmed(comment.text);
    if (layout_.separator != blanks && width_ > 1) return comment.cells.size() >= width_;
    return comment.cells.size() == width_ && text.size() > 1 && text[1] != ' ';
  }

 private:
  const Layout& layout_;
  std::size_t width_;
  Index numeric_;
  std::size_t probe_;  // the first column of numbers
};

// In letters, so that a label with an accent moves nothing.
std::size_t letters_before(const char* at, std::string_view line) {
  return std::count_if(line.data(), at, [](char c) { return (c & 0xC0) != 0x80; });
}

// The widths of columns that line up in every full row; none if they do not.
std::vector<std::size_t> infer_widths(std::string_view text, const Layout& layout) {
  const RowSorter sorter(layout);
  const std::size_t width = layout.holds_numbers.size();
  constexpr std::size_t far = std::string_view::npos;
  std::vector<std::size_t> first_start(width, far), first_end(width, far), last_end(width, 0);
  std::vector<bool> is_used;
  Index full_rows = 0;
  bool is_padded = false;
  Rows rows(text, blanks);
  for (Row row; rows.next(row);) {
    if (row.line < layout.first_line || row.is_comment) continue;
    if (sorter.repeats_header(row) || sorter.is_note(row)) continue;
    if (row.text.size() > 10000 || row.text.find_first_of("\t\"") != far) return {};
    const bool is_full = row.cells.size() == width;
    full_rows += is_full;
    is_padded |= is_full && row.text.find("  ") != far;
    for (std::size_t k = 0; k < row.cells.size(); ++k) {
      const std::string_view cell = row.cells[k];
      const std::size_t start = letters_before(cell.data(), row.text);
      const std::size_t end = start + letters_before(cell.data() + cell.size(), cell);
      is_used.resize(std::max(is_used.size(), end + 1));
      std::fill(is_used.begin() + start, is_used.begin() + end, true);
      if (!is_full) continue;
      first_start[k] = std::min(first_start[k], start);
      first_end[k] = std::min(first_end[k], end);
      last_end[k] = std::max(last_end[k], end);
    }
  }
  if (full_rows == 0 || !is_padded) return {};
  std::vector<std::size_t> widths;
  std::size_t previous = 0;
  for (std::size_t k = 0; k < width; ++k) {
    const bool is_last = k + 1 == width;
    const std::size_t limit = is_last ? is_used.size() - 1 : first_start[k + 1];
    std::size_t cut = last_end[k];
    while (cut < limit && is_used[cut]) ++cut;
    if (cut > limit) return {};
    if (is_used[cut]) {
      // Numbers that fill their fields touch, and only a common right edge parts them.
      if (full_rows < 2 || first_end[k] != last_end[k]) return {};
      cut = last_end[k];
    }
    widths.push_back(cut - previous);
    previous = cut;
  }
  return widths;
}

// Returns the complaint about the first row that does not fit, if there is one.
std::string collect_rows(std::string_view text, const Layout& layout, const std::string& file,
                         Body& body, SkippedLines& skipped) {
  const std::size_t width = layout.holds_numbers.size();
  const RowSorter sorter(layout);
  body = {std::vector<Column>(width), {}};
  skipped = {};
  // Each cell takes a byte at least, so blank lines cannot claim more memory than the file's size.
  const std::size_t most_rows =
      std::min<std::size_t>(std::ranges::count(text, '\n'), text.size() / width) + 1;
  body.lines.reserve(most_rows);
  for (Column& column : body.columns) column.numbers.reserve(most_rows);

  Rows rows(text, layout.separator, layout.widths);
  for (Row row; rows.next(row);) {
    if (row.line < layout.first_line) {
      if (row.line == layout.header_line || row.line == layout.units_line) continue;
      (row.is_comment ? skipped.comments : skipped.titles).push_back(row.line);
      continue;
    }
    if (!sorter.is_ordinary(row) || row.fault) {
      if (sorter.repeats_header(row)) {
        skipped.headers.push_back(row.line);
        continue;
      }
      if (row.is_comment || is_rule(row.text)) {
        skipped.comments.push_back(row.line);
        if (row.is_comment && sorter.may_be_row(row)) skipped.commented_rows.push_back(row.line);
        continue;
      }
      if (row.fault) throw InputError(fmt::format("{}:{}: {}", file, row.line, row.fault));
      if (sorter.is_note(row)) {
        skipped.notes.push_back(row.line);
        continue;
      }
      if (!sorter.make_fit(row)) {
        return fmt::format("{}:{}: this row has {} cells, but the table has {} columns.", file,
                           row.line, row.cells.size(), width);
      }
    }
    for (std::size_t k = 0; k < width; ++k) body.columns[k].push(row.cells[k]);
    body.lines.push_back(row.line);
  }
  return "";
}

// Whether each number in the last row is the sum or the mean of the first rows, within rounding.
bool sums_up(const Body& body, Index rows) {
  const Index last = std::ssize(body.lines) - 1;
  return rows > 1 && std::ranges::all_of(body.columns, [&](const Column& column) {
           double sum = 0, count = 0;
           for (Index row = 0; row < rows; ++row) {
             if (std::isnan(column.numbers[row])) continue;
             sum += column.numbers[row];
             ++count;
           }
           const double stated = column.numbers[last], slack = 1e-3 * std::abs(stated) + 1e-12;
           return std::isnan(stated) || std::abs(stated - sum) <= slack ||
                  std::abs(stated - sum / count) <= slack;
         });
}

}  // namespace

Body read_body(std::string_view text, Layout& layout, const std::string& file,
               SkippedLines& skipped) {
  Body body;
  const std::string complaint = collect_rows(text, layout, file, body, skipped);
  if (complaint.empty()) return body;
  if (layout.separator == blanks && layout.widths.empty()) {
    layout.widths = infer_widths(text, layout);
    if (!layout.widths.empty() && collect_rows(text, layout, file, body, skipped).empty()) {
      return body;
    }
  }
  const char* advice =
      layout.separator == blanks ? "Write NaN for a missing value and quote a label with spaces, "
                                   "or give the \"widths\" of "
                                   "fixed columns"
      : layout.separator == ','
          ? "Give every row the same cells, and quote a cell with a comma, such as a decimal comma"
          : "Give every row the same cells";
  throw InputError(fmt::format(
      "{}\n{}. If the form was misjudged, give \"separator\", or the line of the names as "
      "\"header\".",
      complaint, advice));
}

void drop_totals(Body& body, const std::string& file, SkippedLines& skipped, Account& account) {
  // A table ends in a few such rows at most, and each costs a pass over it.
  for (int pass = 0; pass < 4 && body.lines.size() > 1; ++pass) {
    const Index last = std::ssize(body.lines) - 1;
    const auto labelled = std::ranges::find_if(
        body.columns, [&](const Column& column) { return !column.cells[last].empty(); });
    if (labelled == body.columns.end() || !names_a_total(labelled->cells[last])) return;
    const bool lacks_labels = std::ranges::any_of(body.columns, [&](const Column& column) {
      return column.first_text_row == 0 && column.cells[last].empty() &&
             !column.cells[last - 1].empty();
    });
    const Index first_text = labelled->first_text_row;
    const bool is_among_numbers = first_text > 0 && first_text >= last - 3;
    Index first_total = last;
    while (first_total > 0 && names_a_total(labelled->cells[first_total - 1])) --first_total;
    if (!is_among_numbers && !lacks_labels && !sums_up(body, first_total) && !sums_up(body, last)) {
      // A parameter may well be named "total".
      if (labelled->cells[last][0] >= 'a') return;
      return account.warnings.push_back(
          fmt::format("{}:{}: the row \"{}\" is read as data, since it does not add up.\nIf it is "
                      "none, remove it.",
                      file, body.lines[last], labelled->cells[last]));
    }
    skipped.notes.push_back(body.lines[last]);
    body.lines.pop_back();
    for (Column& column : body.columns) {
      Cells kept;
      for (Index row = 0; row < last; ++row) kept.push(column.cells[row]);
      column.cells = std::move(kept);
      column.numbers.pop_back();
      if (column.first_text_row == last) column.first_text_row = -1;
    }
  }
}

}  // namespace geoplumb::tables
