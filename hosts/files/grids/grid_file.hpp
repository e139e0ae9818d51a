// Files of named arrays: netCDF, HDF5, MATLAB 7.3, GSLIB, and NumPy archives of several arrays.
#pragma once

#include <optional>

#include "hosts/files/grids/orientation.hpp"

namespace geoplumb {

// Nothing for a file of another format. `options` are those of its entry under "data".
std::optional<UnderstoodValue> parse_grid_file(std::string_view bytes, const std::string& file,
                                               const Node& options,
                                               std::vector<std::string>& warnings);

// Applies the option "axes" to what another reader gave.
UnderstoodValue with_named_axes(const Value& value, const Node& names,
                                std::vector<std::string>& warnings);

}  // namespace geoplumb
