#include "hosts/files/data.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/algorithm/string/join.hpp>

#include "core/document/spelling.hpp"
#include "core/errors.hpp"
#include "core/pipeline/tables.hpp"
#include "hosts/files/catalogues/catalogues.hpp"
#include "hosts/files/catalogues/options.hpp"
#include "hosts/files/data_formats.hpp"
#include "hosts/files/disk.hpp"
#include "hosts/files/kept_rows.hpp"
#include "hosts/files/limits.hpp"
#include "hosts/files/tables/headings.hpp"
#include "hosts/files/typed_path.hpp"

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
    Value& column = column_named(value, factor.key(), factor);
    const Value before = column;
    multiply(column, factor.number());
    for (Value& other : value.parts) {
      if (tables::is_same_column(other, before)) other.numbers = column.numbers;
    }
  }
}

std::string describe_content(const Value& value) {
  if (value.kind == Value::Kind::array) return "array " + describe(value.shape);
  if (value.kind == Value::Kind::sparse) {
    return fmt::format("sparse matrix {} with {} entries", describe(value.shape),
                       value.numbers->size());
  }
  return fmt::format("table of {} rows: {}", value.size(), boost::join(value.part_names(), ", "));
}

TableUnits units_left(const Value& table, const tables::Headings& headings) {
  const Value* vertical = table.part(table.part("z") ? "z" : "elevation");
  TableUnits units;
  units.positions = {headings.metres_in_unit(table.part("x")),
                     headings.metres_in_unit(table.part("y")), headings.metres_in_unit(vertical)};
  for (const char* name : {"sigma", "origin_time", "seconds", "second", "time"}) {
    if (headings.seconds_in_unit(table.part(name)) != 1) units.time_not_in_seconds = name;
  }
  return units;
}

void read_entry(const Node& entry, const HeldFiles& held, UnitsByEntry& units, Data& data) {
  if (!entry.is_object() && !entry.is_text()) {
    entry.refuse_type(R"(a path, {"file": ...} or {"table": ...})");
  }
  const Node options = entry.is_object() ? entry : Node::object();
  options.allow_only(with_catalogue_keys(
      {"file",      "table",      "columns",      "scale",   "variable", "dimensions", "type",
       "shape",     "byte_order", "header_bytes", "profile", "interval", "keep",       "units",
       "separator", "decimal",    "header",       "widths",  "encoding", "sheet",      "axes"}));
  const Node& path = entry.is_object() ? entry.at("file") : entry;
  DataFile& file = data.files.emplace_back();
  file.name = entry.key();
  file.path = find_typed_path(path, data.warnings);
  if (!held.contains(path.text())) require_readable_size(file.path);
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
  tables::Account account;
  bool has_headings = true;
  Value value = parse_data_file(file, options, data.warnings, account, has_headings);
  if (columns && value.kind != Value::Kind::table) {
    columns->refuse("the file has no named columns.\nFor a text file, give a list of names.");
  }
  std::optional<tables::Headings> headings;
  if (has_headings && value.kind == Value::Kind::table) headings.emplace(value, options, account);
  if (columns && !(columns->is_list() && value.origin.lines)) rename_columns(value, *columns);
  if (headings) {
    headings->standardise(value, account);
    units[entry.key()] = units_left(value, *headings);
  }
  data.warnings.insert(data.warnings.end(), account.warnings.begin(), account.warnings.end());
  if (const Node* factors = options.find("scale")) scale(value, *factors);
  if (const Node* ranges = options.find("keep")) keep_rows(value, *ranges);
  file.content = describe_content(value) + file.content;
  for (const std::string& fact : account.facts) file.content += "\n" + fact;
  if (value.kind == Value::Kind::table) finish_table(value, entry.key(), data.warnings);
  data.values[entry.key()] = std::move(value);
}

}  // namespace

Data read_data(const Node& section, const HeldFiles& held) {
  Data data;
  UnitsByEntry units;
  for (const Node& entry : section.members()) {
    if (!is_inline_table(entry)) read_entry(entry, held, units, data);
  }
  join_catalogues(section, units, data);
  return data;
}

}  // namespace geoplumb
