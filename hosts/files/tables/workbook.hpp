// Excel's .xlsx: a zip archive of XML parts (ECMA-376).
#pragma once

#include "hosts/files/tables/options.hpp"

namespace geoplumb::tables {

// Also true of spreadsheets in formats that parse_workbook refuses with advice.
bool is_workbook(std::string_view bytes, std::string_view file);

// One sheet, by the rules of a text table, with rows for lines. Dates become ISO 8601 text.
Value parse_workbook(std::string_view bytes, const std::string& file, Options options,
                     Account& account);

}  // namespace geoplumb::tables
