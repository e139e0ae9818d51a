#include "hosts/files/data.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/algorithm/string/join.hpp>
#include <boost/algorithm/string/predicate.hpp>

#include "core/document/spelling.hpp"
#include "core/errors.hpp"
#include "core/pipeline/tables.hpp"
#include "hosts/files/csv.hpp"
#include "hosts/files/disk.hpp"
#include "hosts/files/kept_rows.hpp"
#include "hosts/files/las.hpp"
#include "hosts/files/matrix_market.hpp"
#include "hosts/files/npy.hpp"
#include "hosts/files/npz.hpp"
#include "hosts/files/raw.hpp"
#include "hosts/files/segy.hpp"
#include "hosts/files/segy_layout.hpp"
#include "hosts/files/sgt.hpp"
#include "hosts/files/text.hpp"
#include "hosts/files/zip_archive.hpp"

namespace geoplumb {
namespace {

Value& column_named(Value& table, const std::string& name, const Node& user) {
  if (const Value* found = table.part(name)) return table.parts[found - table.parts.data()];
  user.refuse(fmt::format("{} has no column \"{}\".\n{}", table.origin.file, name,
                          suggest(name, table.part_names(), "columns")));
}

void rename_columns(Value& table, const Node& renames) {
  std::vector<std::pair<Value*, std::string>> changes;
  for (const Node& rename : renames.members()) {
    // Where only the second name is in the file, the pair can only mean the other way round.
    const bool reversed = !table.part(rename.key()) && table.part(rename.text());
    changes.emplace_back(&column_named(table, reversed ? rename.text() : rename.key(), rename),
                         reversed ? rename.key() : rename.text());
  }
  for (const auto& [column, name] : changes) column->name = name;
  for (const auto& [column, name] : changes) {
    if (std::ranges::count(table.parts, name, &Value::name) == 1) continue;
    renames.refuse(fmt::format("two columns would be named \"{}\".\nRename the other too.", name));
  }
}

void multiply(Value& array, double factor) {
  Numbers numbers = *array.numbers;
  for (double& number : numbers) number = number * factor + 0.0;  // no negative zero
  array.numbers = std::make_shared<const Numbers>(std::move(numbers));
}

void scale(Value& value, const Node& factors) {
  if (value.kind != Value::Kind::table) return multiply(value, factors.number());
  if (!factors.is_object())
    factors.refuse_type("a factor for each column, as in {\"time\": 0.001}");
  for (const Node& factor : factors.members()) {
    multiply(column_named(value, factor.key(), factor), factor.number());
  }
}

enum class Format { raw, npy, npz, seismic, text };

Format format_of(const DataFile& file, const Node& options) {
  const auto ends_in = [&](const char* end) { return boost::iends_with(file.path.string(), end); };
  if (is_npy(file.bytes) || ends_in(".npy")) return Format::npy;
  if (ends_in(".npz")) return Format::npz;
  if (ends_in(".sgy") || ends_in(".segy") || ends_in(".su")) return Format::seismic;
  if (options.find("type") || options.find("shape")) return Format::raw;
  if (is_zip(file.bytes)) return Format::npz;
  return looks_like_segy(file.bytes) ? Format::seismic : Format::text;
}

std::string text_of(const DataFile& file) {
  if (file.bytes.starts_with("LASF") && boost::iends_with(file.path.string(), ".las")) {
    throw InputError(file.path.string() +
                     ": this is a lidar point cloud, not a well log.\nExport its points as CSV.");
  }
  try {
    return decode_text(file.bytes, file.path.string());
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

// What the shape and the columns do not tell goes into the file's `content`.
Value parse(DataFile& file, const Node& options, std::vector<std::string>& warnings) {
  const std::string name = file.path.string();
  const Node* columns = options.find("columns");
  const Node* dimensions = options.find("dimensions");

  const Format format = format_of(file, options);
  const std::string text = format == Format::text ? text_of(file) : "";
  const bool sgt =
      format == Format::text && (boost::iends_with(name, ".sgt") || looks_like_sgt(text));
  const auto only_if = [&](bool applies, const char* key, const char* reason) {
    const Node* option = options.find(key);
    if (option && !applies) option->refuse(fmt::format("{}.\nLeave it out.", reason));
  };
  only_if(format == Format::npz, "variable", "only a .npz file has variables");
  const bool is_survey = sgt || format == Format::seismic;
  only_if(is_survey, "dimensions", "only a .sgt, SEG-Y or SU file takes this");
  for (const char* key : {"profile", "interval"}) {
    only_if(format == Format::seismic, key, "only a SEG-Y or SU file takes this");
  }
  for (const char* key : {"type", "shape", "byte_order", "header_bytes"}) {
    only_if(format == Format::raw, key, "only a raw binary file takes this");
  }
  if (is_survey && columns && columns->is_list()) {
    columns->refuse_type(R"(new names for the survey's columns, as in {"time": "arrival"})");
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
  if (looks_like_las(text) || boost::iends_with(name, ".las")) {
    return read_well_log(file, text, options, warnings);
  }
  if (is_matrix_market(text) || boost::iends_with(name, ".mtx")) {
    return parse_matrix_market(text, name);
  }
  std::vector<std::string> names;
  if (columns && columns->is_list()) {
    for (const Node& column : columns->items()) names.push_back(column.text());
  }
  return parse_csv(text, name, warnings, names);
}

std::string describe_content(const Value& value) {
  if (value.kind == Value::Kind::array) return "array " + describe(value.shape);
  if (value.kind == Value::Kind::sparse) {
    return fmt::format("sparse matrix {} with {} entries", describe(value.shape),
                       value.numbers->size());
  }
  return fmt::format("table of {} rows: {}", value.size(), boost::join(value.part_names(), ", "));
}

void read_entry(const Node& entry, const HeldFiles& held, Data& data) {
  if (!entry.is_object() && !entry.is_text()) {
    entry.refuse_type(R"(a path, {"file": ...} or {"table": ...})");
  }
  const Node options = entry.is_object() ? entry : Node::object();
  options.allow_only({"file", "table", "columns", "scale", "variable", "dimensions", "type",
                      "shape", "byte_order", "header_bytes", "profile", "interval", "keep"});
  const Node& path = entry.is_object() ? entry.at("file") : entry;
  DataFile& file = data.files.emplace_back();
  file.name = entry.key();
  file.path = (path.place.source ? path.place.source->folder : fs::path()) / path.text();
  try {
    file.bytes =
        held.contains(path.text()) ? std::string(held.at(path.text())) : read_file(file.path);
  } catch (const InputError& error) {
    path.refuse(
        fmt::format("{}\nA path starts from the pipeline's folder, or with --set from the "
                    "working folder.",
                    error.what()));
  }

  const Node* columns = options.find("columns");
  Value value = parse(file, options, data.warnings);
  if (columns && value.kind != Value::Kind::table) {
    columns->refuse("the file has no named columns.\nFor a text file, give a list of names.");
  }
  if (columns && !(columns->is_list() && value.origin.lines)) rename_columns(value, *columns);
  if (const Node* factors = options.find("scale")) scale(value, *factors);
  if (const Node* ranges = options.find("keep")) keep_rows(value, *ranges);
  file.content = describe_content(value) + file.content;
  if (value.kind == Value::Kind::table) finish_table(value, entry.key(), data.warnings);
  data.values[entry.key()] = std::move(value);
}

}  // namespace

Data read_data(const Node& section, const HeldFiles& held) {
  Data data;
  for (const Node& entry : section.members()) {
    if (!is_inline_table(entry)) read_entry(entry, held, data);
  }
  return data;
}

}  // namespace geoplumb
