#include "hosts/files/data_formats.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/algorithm/string/join.hpp>
#include <boost/algorithm/string/predicate.hpp>

#include "core/errors.hpp"
#include "hosts/files/catalogues/formats.hpp"
#include "hosts/files/grids/grid_file.hpp"
#include "hosts/files/las.hpp"
#include "hosts/files/matrix_market.hpp"
#include "hosts/files/npy.hpp"
#include "hosts/files/npz.hpp"
#include "hosts/files/raw.hpp"
#include "hosts/files/segy.hpp"
#include "hosts/files/segy_layout.hpp"
#include "hosts/files/sgt.hpp"
#include "hosts/files/tables/text_table.hpp"
#include "hosts/files/tables/workbook.hpp"
#include "hosts/files/text.hpp"
#include "hosts/files/zip_archive.hpp"

namespace geoplumb {
namespace {

enum class Format { workbook, raw, npy, npz, seismic, text };

Format format_of(const DataFile& file, const Node& options) {
  const auto ends_in = [&](const char* end) { return boost::iends_with(file.path.string(), end); };
  if (is_npy(file.bytes) || ends_in(".npy")) return Format::npy;
  if (ends_in(".npz")) return Format::npz;
  if (ends_in(".sgy") || ends_in(".segy") || ends_in(".su")) return Format::seismic;
  if (options.find("type") || options.find("shape")) return Format::raw;
  if (tables::is_workbook(file.bytes, file.path.string())) return Format::workbook;
  if (is_zip(file.bytes)) return Format::npz;
  return looks_like_segy(file.bytes) ? Format::seismic : Format::text;
}

// The file's own bytes if they need no decoding, and otherwise `decoded`.
const std::string& text_of(const DataFile& file, std::string& encoding, std::string& decoded) {
  if (file.bytes.starts_with("LASF") && boost::iends_with(file.path.string(), ".las")) {
    throw InputError(file.path.string() +
                     ": this is a lidar point cloud, not a well log.\nExport its points as CSV.");
  }
  if (!encoding.empty()) return decoded = decode_text(file.bytes, file.path.string(), encoding);
  if (is_plain_ascii(file.bytes)) {
    encoding = "ASCII";
    return file.bytes;
  }
  try {
    return decoded = decode_text(file.bytes, file.path.string(), encoding);
  } catch (const InputError& error) {
    throw InputError(
        fmt::format("{} If it is a raw binary array, give its type and shape, as in "
                    R"({{"file": "{}", "type": "float32", "shape": [800, 186]}}.)",
                    error.what(), file.path.filename().string()));
  }
}

std::string new_name(const std::string& column, const Node* renames) {
  if (!renames) return column;
  for (const Node& rename : renames->members()) {
    if (boost::iequals(rename.key(), column)) return rename.text();
    if (boost::iequals(rename.text(), column)) return rename.key();
  }
  return column;
}

// A unit is shown and never acted on, since real logs label fractions as percent.
Value read_well_log(DataFile& file, const std::string& text, const Node& options,
                    std::vector<std::string>& warnings) {
  if (const Node* columns = options.find("columns"); columns && columns->is_list()) {
    columns->refuse_type(R"(new names for the log's curves, as in {"DEPT": "z"})");
  }
  WellLog log = parse_las(text, file.path.string(), warnings);
  std::vector<std::string> units;
  for (std::size_t k = 0; k < log.units.size(); ++k) {
    if (!log.units[k].empty()) units.push_back(log.table.parts[k].name + " in " + log.units[k]);
  }
  if (!units.empty()) file.content = "; the file has " + boost::join(units, ", ");
  const auto depth_is_in = [&](const char* unit) { return boost::iequals(log.units[0], unit); };
  const std::string depth = new_name(log.table.parts[0].name, options.find("columns"));
  const Node* factors = options.find("scale");
  const auto is_depth = [&](const Node& factor) { return boost::iequals(factor.key(), depth); };
  const bool scaled =
      factors && factors->is_object() && std::ranges::any_of(factors->members(), is_depth);
  if ((depth_is_in("F") || depth_is_in("FT") || depth_is_in("FEET")) && !scaled) {
    warnings.push_back(
        fmt::format("{0}: {1} is in feet, and is kept so.\nFor metres, give \"scale\": "
                    "{{\"{1}\": 0.3048}}.",
                    file.path.string(), depth));
  }
  return std::move(log.table);
}

Value parse(DataFile& file, const Node& options, std::vector<std::string>& warnings,
            tables::Account& account, bool& has_headings) {
  const std::string name = file.path.string();
  const Node* columns = options.find("columns");
  const Node* dimensions = options.find("dimensions");

  const Format format = format_of(file, options);
  std::string encoding = options.text_or("encoding");
  std::string decoded;
  const std::string& text = format == Format::text ? text_of(file, encoding, decoded) : decoded;
  std::optional<CatalogueFile> catalogue = parse_catalogue_file(text, name, options, warnings);
  const bool sgt = format == Format::text && !catalogue &&
                   (boost::iends_with(name, ".sgt") || looks_like_sgt(text));
  const auto only_if = [&](bool applies, const char* key, const char* reason) {
    const Node* option = options.find(key);
    if (option && !applies) option->refuse(fmt::format("{}.\nLeave it out.", reason));
  };
  only_if(format == Format::npz, "variable",
          "only .npz, netCDF, HDF5 and GSLIB files have variables");
  const bool is_survey = sgt || format == Format::seismic;
  only_if(is_survey, "dimensions", "only a .sgt, SEG-Y or SU file takes this");
  for (const char* key : {"profile", "interval"}) {
    only_if(format == Format::seismic, key, "only a SEG-Y or SU file takes this");
  }
  for (const char* key : {"type", "shape", "byte_order", "header_bytes"}) {
    only_if(format == Format::raw, key, "only a raw binary file takes this");
  }
  const bool is_log =
      format == Format::text && !sgt && (looks_like_las(text) || boost::iends_with(name, ".las"));
  has_headings = !is_survey && !is_log && !catalogue;
  const bool is_text_table = format == Format::text && has_headings;
  only_if(format == Format::text, "encoding", "only a text file takes this");
  only_if(format == Format::workbook, "sheet", "only an .xlsx file has sheets");
  only_if(has_headings, "units", "this format has its own rules for units");
  for (const char* key : {"separator", "widths"}) {
    only_if(is_text_table, key, "only a text table takes this");
  }
  for (const char* key : {"decimal", "header"}) {
    only_if(is_text_table || format == Format::workbook, key,
            "only a text table or an .xlsx file takes this");
  }
  if (is_survey && columns && columns->is_list()) {
    columns->refuse_type(R"(new names for the survey's columns, as in {"time": "arrival"})");
  }

  if (catalogue) {
    account.facts.push_back(encoding + "; " + catalogue->format);
    file.holds_picks = catalogue->holds_picks;
    return std::move(catalogue->table);
  }
  if (format == Format::seismic) {
    SeismicSurvey survey = parse_segy(file.bytes, name, options, warnings);
    file.content = "; " + survey.description;
    return std::move(survey.table);
  }
  if (format == Format::raw) return parse_raw(file.bytes, name, options, warnings);
  if (format == Format::npy) return parse_npy(file.bytes, name);
  if (format == Format::npz) return parse_npz(file.bytes, name, options.find("variable"));
  if (sgt) return parse_sgt(text, name, dimensions ? dimensions->integer(2, 3) : 0, warnings);
  if (format == Format::workbook) {
    return tables::parse_workbook(file.bytes, name, tables::read_options(options), account);
  }
  if (is_log) return read_well_log(file, text, options, warnings);
  if (is_matrix_market(text) || boost::iends_with(name, ".mtx")) {
    return parse_matrix_market(text, name);
  }
  Value value = tables::parse_text_table(text, name, tables::read_options(options), account);
  account.facts[0].insert(0, encoding + "; ");
  return value;
}

}  // namespace

Value parse_data_file(DataFile& file, const Node& options, std::vector<std::string>& warnings,
                      tables::Account& account, bool& has_headings) {
  std::optional<UnderstoodValue> grid =
      parse_grid_file(file.bytes, file.path.string(), options, warnings);
  if (!grid) {
    Value value = parse(file, options, warnings, account, has_headings);
    if (!options.find("axes")) return value;
    grid = with_named_axes(value, options.at("axes"), warnings);
  }
  file.content = grid->description;
  account.column_units = std::move(grid->column_units);
  return std::move(grid->value);
}

}  // namespace geoplumb
