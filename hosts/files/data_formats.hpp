// Tells a data file's format, and gives its bytes to that format's reader.
#pragma once

#include "hosts/files/data.hpp"
#include "hosts/files/tables/options.hpp"

namespace geoplumb {

// What the shape and the columns do not tell goes into the file's `content`.
// `has_headings` is cleared for formats with their own rules for names and units.
Value parse_data_file(DataFile& file, const Node& options, std::vector<std::string>& warnings,
                      tables::Account& account, bool& has_headings);

}  // namespace geoplumb
