// The data sets of an HDF5 file, which may be netCDF-4 or MATLAB 7.3.
#pragma once

#include "hosts/files/grids/variables.hpp"

namespace geoplumb {

bool is_hdf5(std::string_view bytes);
// The variables hold the library's lock, so they must end on this thread.
StoredVariables parse_hdf5(std::string_view bytes, const std::string& file);

}  // namespace geoplumb
