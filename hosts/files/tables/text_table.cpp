#include "hosts/files/tables/text_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "core/errors.hpp"
#include "hosts/files/tables/body.hpp"
#include "hosts/files/tables/characters.hpp"
#include "hosts/files/tables/rows.hpp"

namespace geoplumb::tables {
namespace {

// Excel's first line "sep=;".
char announced_separator(std::string_view text) {
  if (text.starts_with('"')) text.remove_prefix(1);
  const bool announces = (text.starts_with("sep=") || text.starts_with("SEP=")) && text.size() > 4;
  return announces && text[4] != '\n' && text[4] != '"' ? text[4] : 0;
}

// As in "1-3, 7".
std::string list_lines(std::vector<Index> lines) {
  std::ranges::sort(lines);
  std::vector<std::string> runs;
  for (std::size_t first = 0, last = 0; first < lines.size(); first = ++last) {
    if (runs.size() == 6)
      return fmt::format("{}, ... ({} in all)", fmt::join(runs, ", "), lines.size());
    while (last + 1 < lines.size() && lines[last + 1] == lines[last] + 1) ++last;
    runs.push_back(last == first ? std::to_string(lines[first])
                                 : fmt::format("{}-{}", lines[first], lines[last]));
  }
  return fmt::format("{}", fmt::join(runs, ", "));
}

std::string describe_separator(const Layout& layout) {
  if (!layout.widths.empty()) return fmt::format("fixed widths {}", fmt::join(layout.widths, ", "));
  if (layout.holds_numbers.size() == 1) return "one column";
  const char c = layout.separator;
  return fmt::format("separated by {}", c == ','      ? "commas"
                                        : c == ';'    ? "semicolons"
                                        : c == '\t'   ? "tabs"
                                        : c == blanks ? "spaces"
                                                      : std::string(1, c));
}

void give_account(const Layout& layout, char decimal, const SkippedLines& skipped,
                  const std::string& file, Account& account) {
  account.facts.push_back(fmt::format(
      "{}; decimal {}; {}{}", describe_separator(layout), decimal == '.' ? "point" : "comma",
      layout.header_line ? fmt::format("header in line {}", layout.header_line) : "no header",
      layout.units_line ? fmt::format(", units in line {}", layout.units_line) : ""));
  std::vector<std::string> kinds;
  const auto add = [&](const std::vector<Index>& lines, const char* kind) {
    if (!lines.empty()) kinds.push_back(fmt::format("{} ({})", list_lines(lines), kind));
  };
  add(skipped.titles, "titles");
  add(skipped.comments, "comments");
  add(skipped.headers, "the header again");
  add(skipped.notes, "notes or totals");
  if (!kinds.empty())
    account.facts.push_back(fmt::format("lines skipped: {}", fmt::join(kinds, "; ")));
  if (!skipped.notes.empty()) {
    account.warnings.push_back(
        fmt::format("{}:{}: lines that hold notes or totals are left out ({} in all).\nStart them "
                    "with # to confirm that.",
                    file, std::ranges::min(skipped.notes), skipped.notes.size()));
  }
  if (!skipped.commented_rows.empty()) {
    account.warnings.push_back(
        fmt::format("{}:{}: rows that start with # are left out ({} in all), as are those with %, "
                    "! or //.\nIf the mark is part of a label, put the label in quotes.",
                    file, skipped.commented_rows[0], skipped.commented_rows.size()));
  }
}

Value table_from(Body body, const Layout& layout, const std::string& file) {
  const Origin origin{file, "", std::make_shared<const std::vector<Index>>(std::move(body.lines))};
  Value table{
      .kind = Value::Kind::table, .shape = {{"", std::ssize(*origin.lines)}}, .origin = origin};
  std::set<std::string_view> names;
  for (std::size_t k = 0; k < body.columns.size(); ++k) {
    const std::string& name = layout.headings[k];
    if (name.empty()) continue;
    if (!names.insert(name).second) {
      throw InputError(fmt::format("{}:{}: two columns are named \"{}\".\nRename one.", file,
                                   std::max<Index>(layout.header_line, 1), name));
    }
    Column& read = body.columns[k];
    Value& column = table.parts.emplace_back(Value::array(table.shape, std::move(read.numbers)));
    column.origin = origin;
    column.name = column.origin.column = name;
    column.cells = std::make_shared<const Cells>(std::move(read.cells));
    column.first_text_row = read.first_text_row;
  }
  if (table.parts.empty()) throw InputError(file + ": no column has a name.");
  return table;
}

// One row or one column gives one axis.
Value array_from(Body body, const std::string& file) {
  const Index rows = std::ssize(body.lines);
  // A separator may end each row, and a sheet's table need not start in its first column.
  const auto is_unused = [&](const Column& column) {
    for (Index row = 0; row < rows; ++row) {
      if (!column.cells[row].empty()) return false;
    }
    return true;
  };
  auto& columns = body.columns;
  while (columns.size() > 1 && is_unused(columns.back())) columns.pop_back();
  const Index width = std::ssize(columns);
  Numbers numbers;
  std::vector<Index> lines;
  numbers.reserve(rows * width);
  lines.reserve(rows * width);
  for (Index row = 0; row < rows; ++row) {
    for (const Column& column : columns) {
      lines.push_back(body.lines[row]);
      numbers.push_back(column.numbers[row]);
      if (column.first_text_row != row) continue;
      throw InputError(fmt::format(
          "{}:{}: \"{}\" is not a number.\nA file without a header holds numbers only. Name its "
          "columns with \"columns\": [...], or give the line of the names as \"header\".",
          file, lines.back(), column.cells[row]));
    }
  }
  const bool flat = rows == 1 || width == 1;
  Value array = Value::array(flat ? Shape{{"", rows * width}} : Shape{{"", rows}, {"", width}},
                             std::move(numbers));
  array.origin = {file, "", std::make_shared<const std::vector<Index>>(std::move(lines))};
  return array;
}

// Lines such as "12,05", with nothing to say whether they hold one number or two.
bool may_be_one_column(const Body& body, const Layout& layout) {
  if (layout.separator != ',' || !layout.headings.empty() || body.columns.size() != 2) return false;
  for (Index row = 0; row < std::ssize(body.lines); ++row) {
    const std::string_view whole = body.columns[0].cells[row], rest = body.columns[1].cells[row];
    if (whole.find_first_not_of("-0123456789") != std::string_view::npos ||
        rest.find_first_not_of("0123456789") != std::string_view::npos) {
      return false;
    }
  }
  return true;
}

}  // namespace

Value parse_text_table(std::string_view text, const std::string& file, Options options,
                       Account& account) {
  std::optional<std::string> edited = with_plain_characters(text);
  if (edited) text = *edited;
  if (const char separator = announced_separator(text)) {
    if (!options.separator) options.separator = separator;
    text.remove_prefix(std::min(text.find('\n'), text.size()));
  }
  Layout layout = find_layout(text, file, options, account);
  SkippedLines skipped;
  Body body = read_body(text, layout, file, skipped);
  if (body.lines.empty()) {
    throw InputError(fmt::format("{}:{}: the file has a header but no rows.", file,
                                 std::max<Index>(layout.header_line, 1)));
  }
  if (options.widths.empty() && !layout.widths.empty()) {
    account.warnings.push_back(fmt::format(
        "{}: cells are blank or touch, so the columns are cut where they line up.\nConfirm that "
        "with \"widths\": [{}].",
        file, fmt::join(layout.widths, ", ")));
  }
  if (!options.separator && !options.decimal && may_be_one_column(body, layout)) {
    account.warnings.push_back(
        fmt::format("{}:{}: each comma is taken to part two whole numbers.\nSay so with "
                    "\"separator\": \",\", or for one column give \"decimal\": \",\".",
                    file, body.lines[0]));
  }
  const char decimal = settle_numbers(body, layout.separator, options.decimal, file, account);
  drop_totals(body, file, skipped, account);
  give_account(layout, decimal, skipped, file, account);
  return layout.headings.empty() ? array_from(std::move(body), file)
                                 : table_from(std::move(body), layout, file);
}

}  // namespace geoplumb::tables
