// The values of an HDF5 data set, and its attributes.
#pragma once

#include "hosts/files/grids/hdf5_image.hpp"
#include "hosts/files/grids/variables.hpp"

namespace geoplumb {

// Whether its values are in other files. Even asking for its shape might open those.
bool is_stored_elsewhere(hid_t dataset);
// Numbers in stored order, a column of labels, or a table for a compound type.
Value read_hdf5_values(const Hdf5Image& image, const std::string& path);

// Each is empty if the attribute is absent or of another type.
std::vector<double> attribute_numbers(hid_t object, const char* name);
std::vector<std::string> attribute_texts(hid_t object, const char* name);
// For each axis, the first dimension scale that is attached to it, or 0.
std::vector<hobj_ref_t> attached_scales(hid_t dataset);

}  // namespace geoplumb
