#include "hosts/files/grids/hdf5_variables.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <boost/algorithm/string/erase.hpp>

#include "core/errors.hpp"
#include "hosts/files/grids/hdf5_values.hpp"

namespace geoplumb {
namespace {

constexpr Index most_hdf5_objects = 100'000, deepest_hdf5_group = 64;

// The walk follows hard links alone, and enters each group once.
std::vector<std::string> list_hdf5_paths(const Hdf5Image& image) {
  const H5L_iterate_t note = [](hid_t, const char* path, const H5L_info_t*, void* list) {
    auto& paths = *static_cast<std::vector<std::string>*>(list);
    const bool too_deep = std::ranges::count(paths.emplace_back(path), '/') > deepest_hdf5_group;
    return too_deep || std::ssize(paths) > most_hdf5_objects ? 1 : 0;
  };
  std::vector<std::string> paths;
  const herr_t status = H5Lvisit(image.root(), H5_INDEX_NAME, H5_ITER_INC, note, &paths);
  image.check(status);
  if (status == 0) return paths;
  throw InputError(
      fmt::format("{}: the file has more than {} objects, or groups more than {} deep.\nCopy what "
                  "is used into a file of its own.",
                  image.name(), most_hdf5_objects, deepest_hdf5_group));
}

void read_hdf5_description(hid_t dataset, StoredVariable& variable) {
  std::array<hsize_t, H5S_MAX_RANK> lengths{};
  const int rank =
      H5Sget_simple_extent_dims(Hdf5Id(H5Dget_space(dataset)), lengths.data(), nullptr);
  const std::vector<std::string> labels = attribute_texts(dataset, "DIMENSION_LABELS");
  for (int k = 0; k < rank; ++k) {
    variable.axes.push_back({k < std::ssize(labels) ? labels[k] : "",
                             static_cast<Index>(std::min<hsize_t>(lengths[k], INT64_MAX))});
  }
  const Hdf5Id type(H5Dget_type(dataset));
  if (H5Tget_class(type) == H5T_INTEGER) {
    variable.is_unsigned = H5Tget_sign(type) == H5T_SGN_NONE;
    variable.integer_bytes = static_cast<int>(std::min<std::size_t>(H5Tget_size(type), 8));
  }
  for (const char* key : {"units", "unit", "axis", "positive", "standard_name", "bounds",
                          "coordinates", "_Unsigned", "CLASS", "NAME", "MATLAB_class"}) {
    const std::vector<std::string> texts = attribute_texts(dataset, key);
    if (!texts.empty()) variable.texts[key] = texts[0];
  }
  for (const char* key : {"_FillValue", "missing_value", "valid_range", "valid_min", "valid_max",
                          "scale_factor", "add_offset", "node_offset"}) {
    variable.numbers[key] = attribute_numbers(dataset, key);
  }
}

// MATLAB stores its axes in reverse, and has two even for a vector or a number.
void take_matlab_order(StoredVariable& variable) {
  std::ranges::reverse(variable.axes);
  variable.first_runs_fastest = true;
  if (variable.axes.size() == 2) {
    std::erase_if(variable.axes, [](const StoredAxis& axis) { return axis.length == 1; });
  }
}

}  // namespace

// A block of the user's, such as MATLAB's header, may come first.
bool is_hdf5(std::string_view bytes) {
  for (std::size_t at = 0; at < bytes.size(); at = std::max<std::size_t>(512, 2 * at)) {
    if (bytes.substr(at).starts_with("\x89HDF\r\n\x1A\n")) return true;
  }
  return false;
}

StoredVariables parse_hdf5(std::string_view bytes, const std::string& file) {
  const auto image = std::make_shared<const Hdf5Image>(bytes, file);
  StoredVariables variables;
  std::vector<std::vector<hobj_ref_t>> scales;  // for each variable
  std::map<hobj_ref_t, StoredAxis> dimensions;
  for (const std::string& path : list_hdf5_paths(*image)) {
    const Hdf5Id object = image->open(path);
    // MATLAB keeps the contents of cells under "#refs#".
    if (path.starts_with('#') || (object >= 0 && H5Iget_type(object) != H5I_DATASET)) continue;
    StoredVariable variable{boost::erase_first_copy(path, "_nc4_non_coord_")};
    variable.read = [image, path] { return read_hdf5_values(*image, path); };
    const bool is_here = object >= 0 && !is_stored_elsewhere(object);
    if (is_here) read_hdf5_description(object, variable);
    // It may be the grid that is wanted, so it is offered as one, and reading it gives the cause.
    if (!is_here) variable.axes.resize(2);
    if (variable.texts.contains("MATLAB_class")) take_matlab_order(variable);
    if (variable.text("MATLAB_class") == "char" || variable.text("MATLAB_class") == "cell")
      continue;

    if (hobj_ref_t own = 0; variable.text("CLASS") == "DIMENSION_SCALE") {
      image->check(H5Rcreate(&own, object, ".", H5R_OBJECT, -1));
      const bool is_bare = variable.text("NAME").starts_with("This is a netCDF dimension but not");
      const StoredAxis& axis = dimensions[own] = {variable.name(), 0, is_bare ? "" : variable.path};
      if (is_bare) continue;
      if (variable.axes.size() == 1) variable.axes[0] = {axis.name, variable.axes[0].length, path};
    }
    scales.push_back(is_here ? attached_scales(object) : std::vector<hobj_ref_t>());
    variables.push_back(std::move(variable));
  }
  for (std::size_t v = 0; v < variables.size(); ++v) {
    for (std::size_t k = 0; k < std::min(scales[v].size(), variables[v].axes.size()); ++k) {
      const auto found = dimensions.find(scales[v][k]);
      if (found == dimensions.end()) continue;
      StoredAxis& axis = variables[v].axes[k];
      if (axis.name.empty()) axis.name = found->second.name;
      axis.coordinates = found->second.coordinates;
    }
  }
  return variables;
}

}  // namespace geoplumb
