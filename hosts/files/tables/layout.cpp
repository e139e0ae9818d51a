#include "hosts/files/tables/layout.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <tuple>

#include "core/errors.hpp"
#include "hosts/files/tables/rows.hpp"
#include "hosts/files/tables/spelled_number.hpp"
#include "hosts/files/tables/vocabulary.hpp"

namespace geoplumb::tables {
namespace {

// Enough to get past a long preamble, and few enough to try every separator.
constexpr Index sampled_rows = 400, sampled_cells = 200'000;

struct SampledRow {
  Index count(CellKind kind) const { return std::ranges::count(kinds, kind); }
  Index size() const { return std::ssize(cells); }
  Index filled() const { return size() - count(CellKind::empty); }
  bool is_words() const { return count(CellKind::text) == filled(); }
  Index used() const {
    Index end = size();
    while (end > 0 && cells[end - 1].empty()) --end;
    return end;
  }

  Index line = 0;
  bool is_comment = false;
  std::vector<std::string> cells = {};
  std::vector<CellKind> kinds = {};
  Index known_names = 0;
};

// Spaces part columns, but also "x (m)" and, where columns are further apart, "Source X".
void join_heading_words(const Row& row, Index width, std::vector<std::string>& cells) {
  if (std::ssize(cells) <= width || row.text.find('"') != std::string_view::npos) return;
  for (const bool by_gap : {false, true}) {
    std::vector<std::string> joined;
    for (std::size_t k = 0; k < cells.size(); ++k) {
      const auto is_close = [&] {
        const char* end = row.cells[k - 1].data() + row.cells[k - 1].size();
        return end + 1 == row.cells[k].data() && *end == ' ';
      };
      if (k > 0 && (cells[k][0] == '(' || cells[k][0] == '[' || (by_gap && is_close()))) {
        joined.back() += " " + cells[k];
      } else {
        joined.push_back(cells[k]);
      }
    }
    if (std::ssize(joined) != width) continue;
    cells = std::move(joined);
    return;
  }
}

SampledRow describe_row(const Row& row, std::vector<std::string> cells) {
  SampledRow sampled{row.line, row.is_comment, std::move(cells)};
  for (const std::string& cell : sampled.cells) sampled.kinds.push_back(kind_of(cell));
  if (sampled.count(CellKind::number) > 0) return sampled;
  for (const std::string& cell : sampled.cells) {
    sampled.known_names += !standard_name(split_heading(cell).name).empty();
  }
  return sampled;
}

// The first rows, as one separator parts them.
class Sample {
 public:
  Sample(std::string_view text, char mark, const Options& options) : separator(mark) {
    read(text, options);
    if (rows.empty()) return;
    find_width(options);
    if (separator == blanks && options.widths.empty()) read(text, options);
    std::vector<Index> votes(width);
    for (const SampledRow& row : rows) {
      if (!is_in_body(row)) continue;
      for (Index k = 0; k < std::min(width, row.size()); ++k) {
        votes[k] += (row.kinds[k] == CellKind::number) - (row.kinds[k] == CellKind::text);
      }
    }
    for (const Index vote : votes) holds_numbers.push_back(vote > 0);
  }

  // The right separator gives a header that fits, and leaves no numbers stuck together.
  std::tuple<bool, Index, Index> merit(const Options& options) const {
    Index numbers = 0, regular = 0;
    bool is_named = width > 1 && std::ssize(options.names) == width;
    for (const SampledRow& row : rows) {
      const bool spans = row.size() == width || row.used() == width;
      const bool is_header = width > 1 && !row.is_comment && row.is_words() && spans &&
                             row.filled() > 1 && (has_numbers_ || rows.size() > 1);
      // What stands above it are titles, whose numbers tell nothing.
      if (is_header && !is_named && &row != &rows.back()) numbers = regular = 0;
      is_named |= is_header;
      if (row.is_comment || row.line < options.header.value_or(0)) continue;
      regular += width > 1 && row.size() == width;
      for (Index k = 0; k < row.size(); ++k) {
        const auto has = [&](const char* any) {
          return row.cells[k].find_first_of(any) != std::string::npos;
        };
        numbers += row.kinds[k] == CellKind::number;
        numbers -= row.kinds[k] == CellKind::text && has("0123456789") &&
                   has(separator == '\t' ? ",;|" : ",;|\t ");
      }
    }
    return {is_named && (has_numbers_ || separator != blanks), numbers, regular};
  }

  // How many of the columns of numbers have this kind of cell in the row.
  Index among_numbers(const SampledRow& row, CellKind kind) const {
    Index count = 0;
    for (Index k = 0; k < std::min(width, row.size()); ++k) {
      count += holds_numbers[k] && row.kinds[k] == kind;
    }
    return count;
  }

  bool is_data(const SampledRow& row) const {
    const Index numbers = among_numbers(row, CellKind::number);
    return !row.is_comment && numbers > 0 && row.used() <= width &&
           among_numbers(row, CellKind::text) == 0 &&
           (row.size() >= width || 2 * numbers > std::ranges::count(holds_numbers, true));
  }

  bool may_be_header(const SampledRow& row) const {
    if (row.is_comment || (separator == blanks && row.size() != width)) return false;
    if (row.used() > width && row.known_names == 0) return false;
    if (row.is_words() && !has_numbers_) return true;
    return 2 * row.filled() > most_filled_ - (row.known_names > 0) &&
           (among_numbers(row, CellKind::text) > 0 || (row.is_words() && row.known_names > 1));
  }

  bool has_numbers() const { return has_numbers_; }

  char separator;
  std::vector<SampledRow> rows;
  Index width = 0;
  std::vector<bool> holds_numbers;

 private:
  void read(std::string_view text, const Options& options) {
    rows.clear();
    Rows source(text, separator, options.widths);
    Row row;
    const Index header = options.header.value_or(0);
    for (Index count = 0, cells = 0; count < sampled_rows && cells < sampled_cells;) {
      if (!source.next(row)) break;
      if (row.line < header || is_rule(row.text)) continue;
      // Only the last comments before a row can be its header.
      if (row.is_comment && std::ssize(rows) > 10 * sampled_rows) rows.pop_back();
      std::vector<std::string> words(row.cells.begin(), row.cells.end());
      if (width > 0) join_heading_words(row, width, words);
      SampledRow joined = describe_row(row, std::move(words));
      const bool is_split = joined.size() == std::ssize(row.cells) || joined.is_words();
      rows.push_back(is_split ? std::move(joined)
                              : describe_row(row, {row.cells.begin(), row.cells.end()}));
      if (row.is_comment) continue;
      ++count;
      // The body must be seen, however wide the header is.
      if (count > 3) cells += std::ssize(row.cells);
    }
  }

  bool is_in_body(const SampledRow& row) const {
    return !row.is_comment && row.count(CellKind::number) > 0 &&
           (row.size() == width || (separator != blanks && row.used() <= width));
  }

  void find_width(const Options& options) {
    std::map<Index, Index> with_numbers, all;
    for (const SampledRow& row : rows) {
      if (row.is_comment) continue;
      ++all[row.size()];
      // A title with a number in it counts for less than a row of numbers.
      const Index numbers = row.count(CellKind::number);
      if (numbers > 0) with_numbers[row.size()] += 2 * numbers >= row.filled() ? 3 : 1;
    }
    has_numbers_ = !with_numbers.empty();
    Index most = 0;
    for (const auto& [size, count] : has_numbers_ ? with_numbers : all) {
      if (count >= most) width = size;
      most = std::max(most, count);
    }
    // Rows with blank cells may outnumber the full ones.
    for (const SampledRow& row : rows) {
      const bool is_header = row.is_words() && 2 * row.known_names > row.size();
      if (is_header && row.size() > width && with_numbers.contains(row.size())) width = row.size();
    }
    if (with_numbers.contains(std::ssize(options.names))) width = std::ssize(options.names);
    for (const SampledRow& row : rows) {
      if (is_in_body(row)) most_filled_ = std::max(most_filled_, row.filled());
    }
  }

  bool has_numbers_ = false;
  Index most_filled_ = 0;
};

// "1,5" could be two columns, unless one name stands for it.
bool is_one_column_with_commas(const Sample& sample, const Options& options) {
  bool is_named = options.names.size() == 1 || options.decimal == ',';
  for (const SampledRow& row : sample.rows) {
    if (row.is_comment) continue;
    if (row.size() > 1 && row.count(CellKind::number) == 0) continue;
    if (row.size() > 1) return false;
    const bool is_text = row.kinds[0] == CellKind::text;
    if (is_text && row.cells[0].find(',') != std::string::npos) return false;
    is_named |= is_text && options.names.empty();
  }
  return is_named;
}

Sample choose_separator(std::string_view text, const Options& options) {
  if (options.separator) return {text, options.separator, options};
  if (!options.widths.empty()) return {text, blanks, options};
  Sample best(text, ';', options);
  const bool is_one_column = is_one_column_with_commas(best, options);
  for (const char separator : {'\t', ',', '|', blanks}) {
    if (separator == ',' && is_one_column) continue;
    Sample other(text, separator, options);
    // In a file of one column, no separator may seem to have been found.
    const bool is_moot = best.width <= 1 && other.width <= 1 && separator == '\t';
    if (is_moot || other.merit(options) > best.merit(options)) best = std::move(other);
  }
  return best;
}

// The header that pandas gives to columns without names: 0, 1, 2, ...
bool counts_up(std::span<const std::string> cells) {
  for (std::size_t k = 0; k < cells.size(); ++k) {
    if (cells[k] != std::to_string(k)) return false;
  }
  return !cells.empty();
}

bool is_units_row(const SampledRow& row, const SampledRow& header) {
  if (row.used() > header.size() || row.known_names > 1) return false;
  Index units = 0;
  for (Index k = 0; k < row.size(); ++k) {
    if (row.kinds[k] == CellKind::number) return false;
    if (row.kinds[k] == CellKind::text) units += looks_like_unit(row.cells[k]) ? 2 : -1;
  }
  return units > 0;
}

// Dashes alone. Only a table with labels shows that this is no row of missing values.
bool says_no_units(const SampledRow& row, const Sample& sample) {
  const auto is_dash = [](const std::string& cell) { return cell.empty() || cell == "-"; };
  return std::ranges::all_of(row.cells, is_dash) &&
         std::ranges::count(sample.holds_numbers, false) > 0;
}

const SampledRow* header_in_rows(const Sample& sample) {
  const auto rank = [](const SampledRow& row) {
    return std::tuple(row.count(CellKind::number) == 0, row.known_names, row.filled());
  };
  const auto is_sure = [&](const SampledRow& row) {
    return row.known_names > 1 && sample.may_be_header(row);
  };
  const auto sure = std::ranges::find_if(sample.rows, is_sure);
  const SampledRow* best = nullptr;
  for (auto row = sample.rows.begin(); row != sample.rows.end(); ++row) {
    if (!best && !row->is_comment && row->cells[0].empty() &&
        counts_up(std::span(row->cells).subspan(1))) {
      return &*row;
    }
    // A line such as "Rate,500" may stand above the header.
    if (sample.is_data(*row) && (sure == sample.rows.end() || sure < row)) break;
    if (!sample.may_be_header(*row)) continue;
    if (best && sample.has_numbers() && is_units_row(*row, *best)) continue;
    if (!best || rank(*row) > rank(*best) || (sample.has_numbers() && rank(*row) == rank(*best))) {
      best = &*row;
    }
  }
  if (best) return best;
  // A header with too few or too many names is still one, and the rows will be found not to fit.
  for (const SampledRow& row : sample.rows) {
    if (sample.is_data(row)) break;
    if (!row.is_comment && row.size() > 1 && 2 * row.known_names > row.size()) best = &row;
  }
  return best;
}

// Any comment may have as many words as there are columns, so it needs known names too.
const SampledRow* header_in_comments(const Sample& sample) {
  const SampledRow* best = nullptr;
  for (const SampledRow& row : sample.rows) {
    if (sample.is_data(row)) break;
    if (!row.is_comment || !row.is_words() || row.size() != sample.width) continue;
    const bool is_column = sample.width == 1;
    if (is_column ? split_heading(row.cells[0]).unit.empty() || row.known_names == 0
                  : 2 * row.known_names < row.filled()) {
      continue;
    }
    if (!best || row.known_names >= best->known_names) best = &row;
  }
  return best;
}

const SampledRow* find_header(const Sample& sample, const std::string& file,
                              const Options& options) {
  if (options.header == 0) return nullptr;
  if (options.header) {
    if (sample.rows[0].line == *options.header) return sample.rows.data();
    throw InputError(
        fmt::format("{}:{}: this line is empty.\nGive the line of the names as "
                    "\"header\", counting from 1.",
                    file, *options.header));
  }
  const SampledRow* header = header_in_rows(sample);
  if (options.names.empty()) {
    const SampledRow* comment = header_in_comments(sample);
    return comment && (!header || header->known_names < comment->known_names / 2 + 1) &&
                   (!header || !header->is_words() || header->line < comment->line ||
                    is_units_row(*header, *comment))
               ? comment
               : header;
  }
  if (!header || header->count(CellKind::number) > 0 || !sample.has_numbers()) return nullptr;
  throw InputError(fmt::format(
      "{0}:{1}: this looks like a header, but \"columns\" lists names for a file without one.\nTo "
      "rename, give \"columns\": {{\"name in the file\": \"new name\"}}; to replace the header, "
      "add "
      "\"header\": {1}.",
      file, header->line));
}

void add_units(const SampledRow& units, const Sample& sample, Layout& layout,
               const std::string& file) {
  std::vector<std::size_t> columns;
  const bool is_partial = sample.separator == blanks && units.size() != std::ssize(layout.headings);
  for (std::size_t k = 0; k < layout.headings.size(); ++k) {
    if (!is_partial || layout.holds_numbers[k]) columns.push_back(k);
  }
  if (is_partial && columns.size() != units.cells.size()) {
    throw InputError(
        fmt::format("{}:{}: it is not clear which columns these units belong to.\nWrite - for "
                    "each column without a unit.",
                    file, units.line));
  }
  for (Index k = 0; k < units.used(); ++k) {
    std::string& heading = layout.headings[columns[k]];
    const std::string& unit = units.cells[k];
    if (units.kinds[k] != CellKind::text || heading.empty()) continue;
    if (!split_heading(heading).unit.empty()) continue;
    heading += unit[0] == '(' || unit[0] == '[' ? " " + unit : " (" + unit + ")";
  }
  layout.units_line = units.line;
  layout.first_line = units.line + 1;
  layout.repeatable.push_back(units.cells);
}

void warn_of_numbers_above(const Sample& sample, const Layout& layout, const std::string& file,
                           Account& account) {
  for (const SampledRow& row : sample.rows) {
    if (row.line >= (layout.header_line ? layout.header_line : layout.first_line)) return;
    if (row.is_comment || 2 * row.count(CellKind::number) <= row.filled()) continue;
    return account.warnings.push_back(
        fmt::format("{}:{}: this line has numbers, but is left out as a title.\nIf it is one, "
                    "start it with #, or give the header's line as \"header\".",
                    file, row.line));
  }
}

// Without a header, titles end at the first row that could be data, even with a slip in it.
Index first_line_of_data(const Sample& sample, const std::string& file) {
  for (const SampledRow& row : sample.rows) {
    if (row.is_comment) continue;
    const bool has_numbers = sample.among_numbers(row, CellKind::number) > 0;
    const bool is_count = row.filled() < sample.width && row.count(CellKind::text) == 0 &&
                          row.size() == 1 && row.cells[0].find('.') == std::string::npos;
    if (is_count) continue;
    if (row.count(CellKind::text) == 0 || !sample.has_numbers() || sample.is_data(row) ||
        (has_numbers && row.size() == sample.width)) {
      return row.line;
    }
  }
  throw InputError(file + ": the file has no rows.");
}

}  // namespace

bool is_rule(std::string_view line) {
  return line.find_first_not_of("-=_+|:,; \t") == std::string_view::npos &&
         (line.find("---") != std::string_view::npos || line.find("===") != std::string_view::npos);
}

Layout find_layout(std::string_view text, const std::string& file, const Options& options,
                   Account& account) {
  const Sample sample = choose_separator(text, options);
  if (std::ranges::all_of(sample.rows, &SampledRow::is_comment)) {
    throw InputError(options.header > 0 ? file + ": the file has no rows from \"header\" on."
                                        : file + ": the file is empty.");
  }
  Layout layout{.separator = sample.separator,
                .widths = options.widths,
                .headings = options.names,
                .holds_numbers = sample.holds_numbers};
  const SampledRow* header = find_header(sample, file, options);
  if (header) {
    if (options.names.empty()) layout.headings = header->cells;
    layout.header_line = header->line;
    layout.first_line = header->line + 1;
    layout.repeatable.push_back(header->cells);
  } else {
    layout.first_line = first_line_of_data(sample, file);
  }
  if (!layout.headings.empty()) layout.holds_numbers.resize(layout.headings.size());
  if (header && header != &sample.rows.back() && sample.has_numbers()) {
    const SampledRow& next = header[1];
    const bool is_remark =
        next.is_comment && !std::ranges::all_of(next.cells, [](const auto& cell) {
          return marks_missing(cell) || looks_like_unit(cell);
        });
    if (!is_remark && next.used() <= std::ssize(layout.headings) &&
        (is_units_row(next, *header) || says_no_units(next, sample))) {
      add_units(next, sample, layout, file);
    }
  }
  if (!(options.header > 0)) warn_of_numbers_above(sample, layout, file, account);
  const auto first = std::ranges::find(sample.rows, layout.first_line, &SampledRow::line);
  if (layout.headings.empty() && !options.header && counts_up(first->cells)) {
    account.warnings.push_back(fmt::format(
        "{}:{}: this row is read as numbers.\nIf it is a header, give the columns names.", file,
        first->line));
  }
  return layout;
}

}  // namespace geoplumb::tables
