// The arrays of a NumPy archive.
#pragma once

#include "hosts/files/grids/variables.hpp"

namespace geoplumb {

// Whether it is an archive of several arrays that are not the parts of a sparse matrix.
bool holds_several_arrays(std::string_view bytes, const std::string& file);
StoredVariables parse_npz_variables(std::string_view bytes, const std::string& file);

}  // namespace geoplumb
