// GSLIB's simplified Geo-EAS format: a title, the number of columns, a line that names each, and
// rows of numbers. In a grid x runs fastest, then y, then z, which is up, then the realisation.
#pragma once

#include "hosts/files/grids/variables.hpp"

namespace geoplumb {

// For a file with another ending. It takes the bytes as they are.
bool looks_like_gslib(std::string_view bytes);

struct GslibFile {
  Value table;
  // The header's grid, along x, y and z. Each is empty if the header does not give it.
  std::vector<Index> counts = {};
  std::vector<double> origin = {}, spacing = {};
};

GslibFile parse_gslib(std::string_view text, const std::string& file,
                      std::vector<std::string>& warnings);

// The columns as grids. `shape` replaces the header's, and may be null if the header has one.
StoredVariables gslib_grids(const GslibFile& gslib, const Node* shape);

}  // namespace geoplumb
