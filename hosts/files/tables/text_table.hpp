// Tables as text, in the forms of docs/tables.md.
#pragma once

#include "hosts/files/tables/options.hpp"

namespace geoplumb::tables {

// A table, if a header or the options name the columns; otherwise an array. The columns are named
// by their whole headings. `text` is UTF-8 with \n line ends, and `file` names it in messages.
Value parse_text_table(std::string_view text, const std::string& file, Options options,
                       Account& account);

}  // namespace geoplumb::tables
