// Text as rows of cells. Nothing is refused here, since a title need not follow the table's rules.
#pragma once

#include <deque>

#include "hosts/files/tables/options.hpp"

namespace geoplumb::tables {

std::string_view trimmed(std::string_view text);

struct Row {
  Index line = 0;
  std::string_view text = {};  // of its first line
  std::vector<std::string_view> cells = {};
  bool is_comment = false;  // its cells are then what follows the comment's mark
  bool follows_gap = false;
  const char* fault = nullptr;  // in its quotes
};

class Rows {
 public:
  // With `widths`, cells are cut at those widths and the separator is not used.
  Rows(std::string_view text, char separator, std::vector<std::size_t> widths = {})
      : rest_(text), separator_(separator), widths_(std::move(widths)) {}

  // False at the end. Empty rows are skipped. The cells last until the next call.
  bool next(Row& row);

 private:
  // Of the next bytes.
  bool has_quote_within(std::size_t length);
  void split_plain(std::string_view line, Row& row) const;
  void split_fixed(std::string_view line, Row& row) const;
  void split_quoted(std::string_view& text, Row& row);
  bool read_quoted(std::string_view& text, Row& row);
  bool ends_cell(char c) const;
  void skip_padding(std::string_view& text) const;

  std::string_view rest_;
  char separator_;
  std::vector<std::size_t> widths_;
  std::size_t after_unquoted_ = rest_.size();  // bytes after the stretch known to have no quote
  Index line_ = 0;
  std::deque<std::string> unescaped_;
};

}  // namespace geoplumb::tables
