// Single cells of text tables: reading a number, and writing cells that read back unchanged.
#pragma once

#include <optional>

#include "core/values/value.hpp"

namespace geoplumb {

// With a decimal point. NaN for a missing value, and nothing for text.
std::optional<double> parse_number(std::string_view cell);

// tables::parse_text_table, with everything but the columns' names detected.
Value parse_csv(std::string_view text, const std::string& file, std::vector<std::string>& warnings,
                const std::vector<std::string>& names = {});

// A cell that reads back as this text, and that no spreadsheet takes for a formula.
std::string csv_text(std::string_view text);
// A cell that reads back as this number exactly; NaN is an empty one.
std::string csv_number(double number);

}  // namespace geoplumb
