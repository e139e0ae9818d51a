#include "hosts/files/grids/grid_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/algorithm/string/predicate.hpp>

#include "core/errors.hpp"
#include "hosts/files/grids/gmt_grid.hpp"
#include "hosts/files/grids/gslib.hpp"
#include "hosts/files/grids/hdf5_variables.hpp"
#include "hosts/files/grids/netcdf_classic.hpp"
#include "hosts/files/grids/npz_variables.hpp"
#include "hosts/files/grids/selection.hpp"
#include "hosts/files/text.hpp"
#include "hosts/files/word_lines.hpp"

namespace geoplumb {
namespace {

bool has_one_of_endings(const std::string& file, std::string_view endings) {
  return std::ranges::any_of(split_words(endings),
                             [&](std::string_view end) { return boost::iends_with(file, end); });
}

void refuse_other_options(const Node& options, const char* format, std::string_view own) {
  for (const Node& option : options.members()) {
    const auto is_in = [&](std::string_view keys) {
      return std::ranges::count(split_words(keys), option.key()) > 0;
    };
    if (is_in("file columns scale units keep variable axes") || is_in(own)) continue;
    option.refuse(fmt::format("{} does not take this.\nLeave it out.", format));
  }
}

UnderstoodValue read_gslib_entry(std::string_view bytes, const std::string& file,
                                 const Node& options, std::vector<std::string>& warnings) {
  refuse_other_options(options, "a GSLIB file", "shape");
  GslibFile gslib = parse_gslib(decode_text(bytes, file), file, warnings);
  std::vector<Value>& columns = gslib.table.parts;
  const Node *shape = options.find("shape"), *names = options.find("columns");
  // Renaming columns shows that a table is wanted.
  if (shape || (!gslib.counts.empty() && !names)) {
    return select_variable(gslib_grids(gslib, shape), options, file, warnings);
  }
  for (const char* key : {"variable", "axes"}) {
    if (!options.find(key)) continue;
    options.at(key).refuse(
        "this GSLIB file is read as a table.\nFor a grid, give its \"shape\", as in [100, 40].");
  }
  if (names && names->is_list()) {
    if (names->items().size() != columns.size()) {
      names->refuse(fmt::format("{} has {} columns.\nGive a name for each.", file, columns.size()));
    }
    for (Value& column : columns) column.name.clear();
    for (std::size_t k = 0; k < columns.size(); ++k) {
      const Node& name = names->items()[k];
      if (std::ranges::count(columns, name.text(), &Value::name) > 0) {
        name.refuse("this name is empty or given twice.");
      }
      columns[k].name = name.text();
    }
  }
  return {gslib.table, columns.size() == 1 ? "; with a \"shape\" it is a GSLIB grid" : ""};
}

}  // namespace

std::optional<UnderstoodValue> parse_grid_file(std::string_view bytes, const std::string& file,
                                               const Node& options,
                                               std::vector<std::string>& warnings) {
  if (const bool classic = is_classic_netcdf(bytes); classic || is_hdf5(bytes)) {
    refuse_other_options(options, "a netCDF or HDF5 file", "");
    return select_variable(
        with_gmt_axes(classic ? parse_classic_netcdf(bytes, file) : parse_hdf5(bytes, file)),
        options, file, warnings);
  }
  if (options.find("type")) return {};
  if (holds_several_arrays(bytes, file)) {
    refuse_other_options(options, "a NumPy archive", "");
    return select_variable(parse_npz_variables(bytes, file), options, file, warnings);
  }
  if (bytes.starts_with("MATLAB 5.0")) {
    throw InputError(file +
                     ": only MATLAB's format 7.3 can be read.\nSave it again with "
                     "save(file, '-v7.3'), or as .npz after scipy.io.loadmat.");
  }
  if (has_one_of_endings(file, ".nc .nc4 .h5 .hdf5")) {
    throw InputError(file +
                     ": this is neither netCDF nor HDF5, whatever its name says.\nCopy it again, "
                     "or give it its own ending.");
  }
  if (has_one_of_endings(file, ".gslib .eas .geoeas .sgems") ||
      (!has_one_of_endings(file, ".csv .tsv .sgt .las .mtx") && looks_like_gslib(bytes))) {
    return read_gslib_entry(bytes, file, options, warnings);
  }
  return {};
}

UnderstoodValue with_named_axes(const Value& value, const Node& names,
                                std::vector<std::string>& warnings) {
  if (value.kind != Value::Kind::array) names.refuse("only an array has axes.\nLeave it out.");
  StoredVariable variable{.path = "", .read = [&] { return value; }};
  for (const Axis& axis : value.shape) variable.axes.push_back({"", axis.length});
  return read_oriented(variable, {}, &names, value.origin.file, warnings);
}

}  // namespace geoplumb
