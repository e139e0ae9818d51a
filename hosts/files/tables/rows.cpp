#include "hosts/files/tables/rows.hpp"

#include <algorithm>

namespace geoplumb::tables {
namespace {

bool is_space_or_tab(char c) { return c == ' ' || c == '\t'; }

// The length of the mark that makes this trimmed line a comment, or 0.
std::size_t comment_mark(std::string_view line) {
  if (line.empty()) return 0;
  const char c = line[0];
  if (c >= '0' && c != '`') return 0;
  const bool marked = (c == '#' && !line.starts_with("#N/A")) || c == '%' || c == '!' ||
                      line.starts_with("//") || line.starts_with("```");
  return marked ? std::min(line.find_first_not_of(c), line.size()) : 0;
}

bool starts_remark(std::string_view rest) {
  return rest[0] == '!' || (rest[0] == '#' && (rest.size() == 1 || is_space_or_tab(rest[1])));
}

}  // namespace

std::string_view trimmed(std::string_view text) {
  while (!text.empty() && is_space_or_tab(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_space_or_tab(text.back())) text.remove_suffix(1);
  return text;
}

bool Rows::next(Row& row) {
  for (row.follows_gap = false; !rest_.empty(); row.follows_gap = true) {
    row.line = ++line_;
    row.text = rest_.substr(0, rest_.find('\n'));
    row.cells.clear();
    row.fault = nullptr;
    if (!unescaped_.empty()) unescaped_.clear();
    const std::string_view content = trimmed(row.text);
    const std::size_t mark = comment_mark(content);
    row.is_comment = mark > 0;
    const bool has_quotes = widths_.empty() && has_quote_within(row.text.size());
    if (has_quotes && !row.is_comment) {
      split_quoted(rest_, row);
    } else {
      std::string_view line = row.is_comment ? content.substr(mark) : row.text;
      if (has_quotes) {
        split_quoted(line, row);
      } else if (widths_.empty() || row.is_comment) {
        split_plain(line, row);
      } else {
        split_fixed(line, row);
      }
      rest_.remove_prefix(row.text.size());
    }
    if (!rest_.empty()) rest_.remove_prefix(1);
    // A lone "" is how a missing value is written in a table of one column.
    if (has_quotes && row.cells.size() == 1) return true;
    if (!std::ranges::all_of(row.cells, &std::string_view::empty)) return true;
  }
  return false;
}

bool Rows::has_quote_within(std::size_t length) {
  // Most files have none, so a search looks well past the line.
  if (rest_.size() - length < after_unquoted_) {
    const std::string_view ahead = rest_.substr(0, length + 4096);
    after_unquoted_ = rest_.size() - std::min(ahead.find('"'), ahead.size());
  }
  return rest_.size() - length < after_unquoted_;
}

void Rows::split_plain(std::string_view line, Row& row) const {
  const char *at = line.data(), *const end = at + line.size();
  if (separator_ != blanks) {
    for (const char separator = separator_;; ++at) {
      const char* const start = at;
      while (at != end && *at != separator) ++at;
      std::string_view& cell = row.cells.emplace_back(start, at);
      if (at != start && (is_space_or_tab(*start) || is_space_or_tab(at[-1]))) cell = trimmed(cell);
      if (at == end) return;
    }
  }
  while (true) {
    while (at != end && is_space_or_tab(*at)) ++at;
    if (at == end || starts_remark({at, end})) return;
    const char* const start = at;
    while (at != end && !is_space_or_tab(*at)) ++at;
    row.cells.emplace_back(start, at);
  }
}

void Rows::split_fixed(std::string_view line, Row& row) const {
  for (const std::size_t width : widths_) {
    std::size_t end = 0;
    for (std::size_t letters = 0; letters < width && end < line.size(); ++letters) {
      ++end;
      while (end < line.size() && (line[end] & 0xC0) == 0x80) ++end;
    }
    row.cells.push_back(trimmed(line.substr(0, end)));
    line.remove_prefix(end);
  }
  line = trimmed(line);
  if (!line.empty() && !starts_remark(line)) row.cells.push_back(line);
}

bool Rows::ends_cell(char c) const {
  return c == '\n' || c == separator_ || (separator_ == blanks && c == '\t');
}

void Rows::skip_padding(std::string_view& text) const {
  while (!text.empty() && (text[0] == ' ' || (text[0] == '\t' && separator_ != '\t'))) {
    text.remove_prefix(1);
  }
}

// Leaves `text` at the row's line end.
void Rows::split_quoted(std::string_view& text, Row& row) {
  while (true) {
    skip_padding(text);
    if (separator_ == blanks && !text.empty() && starts_remark(text)) {
      text.remove_prefix(std::min(text.find('\n'), text.size()));
    }
    if (separator_ == blanks && (text.empty() || text[0] == '\n')) return;
    if (!text.starts_with('"') || row.fault || !read_quoted(text, row)) {
      std::size_t end = 0;
      while (end < text.size() && !ends_cell(text[end])) ++end;
      row.cells.push_back(trimmed(text.substr(0, end)));
      text.remove_prefix(end);
    }
    if (text.empty() || text[0] == '\n') return;
    text.remove_prefix(1);
  }
}

bool Rows::read_quoted(std::string_view& text, Row& row) {
  std::size_t close = text.find('"', 1);
  bool has_escapes = false;
  while (close != std::string_view::npos && text.substr(close).starts_with("\"\"")) {
    has_escapes = true;
    close = text.find('"', close + 2);
  }
  if (close == std::string_view::npos) {
    row.fault = "a quote is never closed.";
    return false;
  }
  std::string_view cell = text.substr(1, close - 1), after = text.substr(close + 1);
  if (separator_ != blanks) skip_padding(after);
  if (!after.empty() && !ends_cell(after[0])) {
    row.fault = "there is text after a closing quote.";
    return false;
  }
  line_ += std::ranges::count(cell, '\n');
  if (has_escapes) {
    std::string& plain = unescaped_.emplace_back();
    for (std::size_t k = 0; k < cell.size(); k += cell[k] == '"' ? 2 : 1) plain += cell[k];
    cell = plain;
  }
  row.cells.push_back(cell);
  text = after;
  return true;
}

}  // namespace geoplumb::tables
