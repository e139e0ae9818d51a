#include "hosts/files/grids/gslib.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <boost/algorithm/string/trim.hpp>
#include <cmath>
#include <set>

#include "core/errors.hpp"
#include "hosts/files/csv.hpp"
#include "hosts/files/grids/gmt_grid.hpp"
#include "hosts/files/word_lines.hpp"

namespace geoplumb {
namespace {

constexpr double most_gslib_columns = 100'000;

std::string_view take_gslib_line(std::string_view& rest) {
  const std::string_view line = rest.substr(0, rest.find('\n'));
  rest.remove_prefix(std::min(line.size() + 1, rest.size()));
  return line;
}

// Fortran's free format separates by commas too.
Words free_format_words(std::string_view line, std::string_view separators = " \t\r,\x1A") {
  Words words;
  for (std::size_t at = 0; (at = line.find_first_not_of(separators, at)) != line.npos;) {
    at += words.emplace_back(line.substr(at, line.find_first_of(separators, at) - at)).size();
  }
  return words;
}

// Fortran writes 1.5D+03 too.
std::optional<double> fortran_number(std::string_view word) {
  const std::size_t mark = word.find_first_of("dD");
  if (mark == word.npos || mark == 0) return parse_number(word);
  return parse_number(std::string(word).replace(mark, 1, "e"));
}

std::vector<double> leading_numbers(const Words& words) {
  std::vector<double> numbers;
  for (const std::string_view word : words) {
    const std::optional<double> number = fortran_number(word);
    if (!number) break;
    numbers.push_back(*number);
  }
  return numbers;
}

bool is_gslib_count(double number) {
  return number >= 1 && number <= 1e9 && number == std::floor(number);
}

class GslibReader {
 public:
  GslibReader(std::string_view text, const std::string& file) : rest_(text), file_(file) {}

  GslibFile read(std::vector<std::string>& warnings) {
    const std::string_view title = next_line();
    const std::vector<double> sizes = leading_numbers(free_format_words(next_line()));
    if (sizes.empty() || !is_gslib_count(sizes[0]) || sizes[0] > most_gslib_columns) {
      refuse(fmt::format("expected the number of columns, from 1 to {}, below a line of title.",
                         most_gslib_columns));
    }
    read_names(static_cast<Index>(sizes[0]));
    read_rows();
    GslibFile result{table(warnings)};
    if (!take_grid(std::span(sizes).subspan(1), result)) take_grid_in_title(title, result);
    return result;
  }

 private:
  [[noreturn]] void refuse(const std::string& text) const {
    throw InputError(fmt::format("{}:{}: {}", file_, line_, text));
  }
  std::string_view next_line() {
    ++line_;
    return take_gslib_line(rest_);
  }

  // What follows a wide gap is a unit or a remark.
  void read_names(Index count) {
    std::set<std::string> taken;
    for (Index k = 0; k < count; ++k) {
      if (rest_.empty()) {
        refuse(fmt::format("line 2 announces {} columns, but the file ends after {} names.", count,
                           k));
      }
      const std::string line = boost::trim_copy(std::string(next_line()));
      const Words words = free_format_words(line);
      if (words.size() > 1 && leading_numbers(words).size() == words.size()) {
        refuse(fmt::format("line 2 announces {} columns, but only {} are named.", count, k));
      }
      std::string name = line.substr(0, std::min(line.find("  "), line.find('\t')));
      if (name.empty() || taken.contains(name)) {
        name = fmt::format("{}_{}", name.empty() ? "column" : name, k + 1);
      }
      taken.insert(names_.emplace_back(name));
    }
  }

  // A row may go on over several lines, but the next one starts on a new line.
  void read_rows() {
    columns_.resize(names_.size());
    std::size_t filled = 0;
    while (!rest_.empty()) {
      const Words words = free_format_words(next_line());
      if (words.empty()) continue;
      if (filled == 0) lines_.push_back(line_);
      if (filled + words.size() > names_.size()) refuse_row(filled > 0 ? filled : words.size());
      for (const std::string_view word : words) {
        const std::optional<double> number = fortran_number(word);
        if (!number) {
          refuse(fmt::format("{} is \"{}\", which is not a number.", names_[filled], word));
        }
        // GSLIB's programs trim at 1e21, and SGeMS has a mark of its own.
        const bool missing = std::abs(*number) >= 1e21 || *number == -9966699;
        columns_[filled++].push_back(missing ? std::nan("") : *number);
      }
      filled %= names_.size();
    }
    if (filled > 0) refuse_row(filled);
    if (lines_.empty()) refuse("the file has no rows of numbers.");
  }
  [[noreturn]] void refuse_row(std::size_t cells) {
    line_ = lines_.back();
    refuse(fmt::format("this row has {} cells, but line 2 announces {} columns.", cells,
                       names_.size()));
  }

  Value table(std::vector<std::string>& warnings) {
    const auto lines = std::make_shared<const std::vector<Index>>(lines_);
    Value result{.kind = Value::Kind::table,
                 .shape = {{"", std::ssize(lines_)}},
                 .origin = {file_, "", lines}};
    for (std::size_t k = 0; k < names_.size(); ++k) {
      const auto is_usual_null = [](double x) {
        return x == -999 || x == -9999 || x == -99999 || x == -999.25;
      };
      if (const auto null = std::ranges::find_if(columns_[k], is_usual_null);
          null != columns_[k].end()) {
        warnings.push_back(fmt::format(
            "{}:{}: {} is {}, which often marks a missing value, and is kept as a number.\nIf it "
            "is missing, write NaN or 1e21.",
            file_, lines_[null - columns_[k].begin()], names_[k], *null));
      }
      Value& column = result.parts.emplace_back(Value::array(result.shape, std::move(columns_[k])));
      column.name = names_[k];
      column.origin = {file_, names_[k], lines};
    }
    return result;
  }

  // Three counts, and perhaps the first node and the spacing.
  static bool take_grid(std::span<const double> numbers, GslibFile& result) {
    if (numbers.size() < 3 || !std::ranges::all_of(numbers.first(3), is_gslib_count)) return false;
    for (const double count : numbers.first(3)) result.counts.push_back(static_cast<Index>(count));
    if (numbers.size() < 9) return true;
    result.origin.assign(numbers.begin() + 3, numbers.begin() + 6);
    result.spacing.assign(numbers.begin() + 6, numbers.begin() + 9);
    return true;
  }

  // "100 130 30" or "name (100x130x30)". A title is free text, so it counts only if it fits.
  void take_grid_in_title(std::string_view title, GslibFile& result) const {
    const std::vector<double> numbers =
        leading_numbers(free_format_words(title.substr(title.rfind('(') + 1), " \t,xX)"));
    if (numbers.size() >= 3 &&
        numbers[0] * numbers[1] * numbers[2] == static_cast<double>(lines_.size())) {
      take_grid(std::span(numbers).first(3), result);
    }
  }

  std::string_view rest_;
  const std::string& file_;
  Index line_ = 0;
  std::vector<std::string> names_;
  std::vector<Numbers> columns_;
  std::vector<Index> lines_;  // of each row
};

}  // namespace

bool looks_like_gslib(std::string_view bytes) {
  bytes = bytes.substr(0, 1 << 20);
  if (bytes.find('\0') != bytes.npos) return false;
  take_gslib_line(bytes);
  const Words words = free_format_words(take_gslib_line(bytes));
  const std::vector<double> sizes = leading_numbers(words);
  if (sizes.empty() || sizes.size() != words.size() || !is_gslib_count(sizes[0])) return false;
  for (auto left = static_cast<Index>(sizes[0]); left > 0; --left) {
    const Words name = free_format_words(take_gslib_line(bytes));
    if (name.empty() || name[0].starts_with('#') || fortran_number(name[0])) return false;
  }
  const Words row = free_format_words(take_gslib_line(bytes));
  return static_cast<double>(row.size()) == sizes[0] && leading_numbers(row).size() == row.size();
}

GslibFile parse_gslib(std::string_view text, const std::string& file,
                      std::vector<std::string>& warnings) {
  return GslibReader(text, file).read(warnings);
}

StoredVariables gslib_grids(const GslibFile& gslib, const Node* shape) {
  std::vector<Index> counts = gslib.counts;
  if (shape) {
    counts.clear();
    for (const Node& count : shape->items()) counts.push_back(count.integer(1, 1'000'000'000));
    if (counts.size() == 2) counts.insert(counts.begin() + 1, 1);
    if (counts.size() != 3) {
      shape->refuse_type("the number of nodes along x and z, or along x, y and z");
    }
  }
  double nodes = 1;
  for (const Index count : counts) nodes *= static_cast<double>(count);
  const Index rows = gslib.table.size();
  if (std::fmod(static_cast<double>(rows), nodes) != 0) {
    const std::string text = fmt::format(
        "{}: a grid of {} x {} x {} has {:.0f} nodes, but the file has {} rows.\nGive the right "
        "\"shape\", or copy the file again.",
        gslib.table.origin.file, counts[0], counts[1], counts[2], nodes, rows);
    if (shape) shape->refuse(text);
    throw InputError(text);
  }

  StoredVariables variables;
  std::vector<StoredAxis> axes;
  constexpr std::array names{"x", "y", "elevation"};
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (counts[k] == 1) continue;
    // A column may have the axis's name.
    const std::string path = std::string("axes/") + names[k];
    axes.push_back({names[k], counts[k], path});
    if (gslib.origin.empty() || counts != gslib.counts) continue;
    variables.push_back(even_coordinates(path, counts[k], gslib.origin[k], gslib.spacing[k]));
  }
  const Index realisations = rows / static_cast<Index>(nodes);
  if (realisations > 1) axes.push_back({"realisation", realisations});
  for (const Value& column : gslib.table.parts) {
    variables.push_back(
        {.path = column.name, .axes = axes, .first_runs_fastest = true, .read = [column] {
           return column;
         }});
  }
  return variables;
}

}  // namespace geoplumb
