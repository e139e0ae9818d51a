// netCDF's classic formats: CDF-1, CDF-2 with 64-bit offsets, and CDF-5 with 64-bit data. They are
// read here, since the netCDF library allocates what a header claims and pads a short file.
#pragma once

#include "hosts/files/grids/variables.hpp"

namespace geoplumb {

bool is_classic_netcdf(std::string_view bytes);
StoredVariables parse_classic_netcdf(std::string_view bytes, const std::string& file);

}  // namespace geoplumb
