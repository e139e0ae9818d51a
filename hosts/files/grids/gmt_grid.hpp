// GMT's old netCDF layout, which GDAL also writes: one long list, and its shape and ranges beside
// it.
#pragma once

#include "hosts/files/grids/variables.hpp"

namespace geoplumb {

// The variables z, y and x of the present layout. Those of any other file come back unchanged.
StoredVariables with_gmt_axes(StoredVariables variables);

// Named `name`, along an axis of that name.
StoredVariable even_coordinates(const std::string& name, Index count, double first, double step);

}  // namespace geoplumb
