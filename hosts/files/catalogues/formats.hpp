// Tells the formats of earthquake catalogues apart, by their content.
#pragma once

#include "core/values/value.hpp"

namespace geoplumb {

struct CatalogueFile {
  Value table;
  std::string format;  // in words
  bool holds_picks = false;
};

// Nothing for text in none of the formats, or if the data entry describes it as a plain table.
std::optional<CatalogueFile> parse_catalogue_file(std::string_view text, const std::string& file,
                                                  const Node& entry,
                                                  std::vector<std::string>& warnings);

}  // namespace geoplumb
