#include "core/pipeline/inputs.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/algorithm/string/case_conv.hpp>
#include <boost/algorithm/string/join.hpp>
#include <cmath>

#include "core/document/json.hpp"
#include "core/document/spelling.hpp"
#include "core/pipeline/missing.hpp"
#include "core/pipeline/references.hpp"
#include "core/values/lengths.hpp"

namespace geoplumb {
namespace {

using Type = Field::Type;

// Without letter case, and without the spaces and marks at its end.
std::string bare_label(const std::string& label) {
  return boost::to_lower_copy(label.substr(0, label.find_last_not_of(" .,;") + 1));
}

// Joining two exports can leave one event as both 1 and 1.0, and typing as both "A" and "a.".
void warn_of_twin_labels(const Value& column, const Value& labels,
                         std::vector<std::string>& warnings) {
  std::map<double, Index> by_number;
  std::map<std::string, Index> by_text;
  std::vector<bool> is_seen(labels.texts.size());
  for (Index row = 0; row < std::ssize(*labels.numbers); ++row) {
    const double number = (*column.numbers)[row];
    const auto code = static_cast<Index>((*labels.numbers)[row]);
    if (is_seen[code]) continue;
    is_seen[code] = true;
    const Index other =
        std::abs(number) < 0x1p53
            ? by_number.try_emplace(number, code).first->second
            : by_text.try_emplace(bare_label(labels.texts[code]), code).first->second;
    if (other == code) continue;
    return warnings.push_back(labels.place.describe(
        fmt::format("\"{}\" and \"{}\" count as different labels ({}).", labels.texts[other],
                    labels.texts[code], column.locate(row))));
  }
}

// From one axis's unit of length to another's; 1 unless both are known.
double length_factor(const Axis& from, const Axis& to) {
  const LengthUnit *own = find_length_unit(from.unit), *wanted = find_length_unit(to.unit);
  return own && wanted ? own->metres() / wanted->metres() : 1;
}

// Binds one plugin's inputs.
class InputBinder {
 public:
  InputBinder(const Assembly& assembly, const Domain& domain)
      : assembly_(assembly), graph_(assembly.graph), domain_(domain) {}
  Value plugin(const Node& entry);

 private:
  Value input(const Node& node, const Field& field);
  Type choose_type(const Node& node, const Field& field) const;
  Value index_lists(const Node& node) const;
  Value table(const Node& node, const Field& field);
  Value of_kind(const Node& node, Value::Kind kind, const char* wanted) const;
  Value on_grid(const Value& value, const Value& grid);
  Value over_domain(const Value& value);
  Value in_named_shape(const Value& value, const Field& field);

  const Assembly& assembly_;
  Graph& graph_;
  const Domain& domain_;
  // The axes that the manifest's shapes name, each with the input that first gave it.
  std::map<std::string, std::pair<Axis, std::string>> axes_;
};

Value InputBinder::plugin(const Node& entry) {
  const Plugin& loaded = assembly_.catalog.load(entry.at("plugin"));
  Value result{.kind = Value::Kind::plugin, .plugin = &loaded, .place = entry.place};
  for (const Field& field : loaded.manifest.inputs) {
    const Node* node = entry.find(field.name);
    if (!node) continue;
    Value& value = result.parts.emplace_back(input(*node, field));
    value.name = field.name;
    value.place = node->place;
  }
  for (Value& value : result.parts) {
    const std::string& grid = find_field(loaded.manifest.inputs, value.name)->grid;
    if (!grid.empty()) value = on_grid(value, *result.part(grid));
  }
  // Tables have fixed their axes. Of the arrays, those that need no broadcasting go next.
  for (const bool full_rank : {true, false}) {
    for (Value& value : result.parts) {
      const Field& field = *find_field(loaded.manifest.inputs, value.name);
      if (field.type != Type::array || value.kind != Value::Kind::array || !field.shape) continue;
      const bool spans = value.shape.size() >= field.shape->size();
      if (spans == full_rank) value = in_named_shape(value, field);
    }
  }
  return result;
}

Type InputBinder::choose_type(const Node& node, const Field& field) const {
  if (field.other_types.empty() || !node.is_text()) return field.type;
  if (std::ranges::count(field.choices, node.text()) > 0) return Type::text;
  if (!is_plain_reference(node.text())) return field.type;
  const Value::Kind kind = assembly_.resolve(node).kind;
  const Type type = kind == Value::Kind::table    ? Type::table
                    : kind == Value::Kind::grid   ? Type::grid
                    : kind == Value::Kind::sparse ? Type::sparse
                                                  : Type::array;
  return field.accepts(type) ? type : field.type;
}

Value InputBinder::of_kind(const Node& node, Value::Kind kind, const char* wanted) const {
  Value value =
      node.is_text() && is_plain_reference(node.text()) ? assembly_.resolve(node) : Value();
  if (value.kind != kind) node.refuse_type(wanted);
  return value;
}

Value InputBinder::input(const Node& node, const Field& field) {
  switch (choose_type(node, field)) {
    case Type::number:
    case Type::integer: {
      const Value number = assembly_.resolve(node);
      number.require_constant();
      number.require_finite();
      if (number.size() == 1) return Value::array({}, *number.numbers);
      node.refuse(fmt::format("has the shape {}, but must be one number.", describe(number.shape)));
    }
    case Type::flag: {
      Value flag = Value::array({}, {node.flag() ? 1.0 : 0.0});
      flag.kind = Value::Kind::flag;
      return flag;
    }
    case Type::text:
      return {.kind = Value::Kind::text, .texts = {node.text()}};
    case Type::json:
      return {.kind = Value::Kind::text, .texts = {write_json(node)}};
    case Type::labels:
      return assembly_.resolve(node).as_labels();
    case Type::index_lists:
      return index_lists(node);
    case Type::table:
      return table(node, field);
    case Type::grid: {
      Value grid =
          of_kind(node, Value::Kind::grid, R"(a reference to one of "grids", such as "@mesh")");
      std::erase_if(grid.parts, [](const Value& part) { return part.name != "spacing"; });
      return grid;
    }
    case Type::sparse:
      return of_kind(node, Value::Kind::sparse, "a reference to a sparse matrix under \"data\"");
    case Type::formula:
      return formula_input(node, assembly_);
    case Type::prior:
    case Type::sampler:
      return InputBinder(assembly_, domain_).plugin(node);
    case Type::priors: {
      Value list{.kind = Value::Kind::list};
      for (const Node& item : node.items()) {
        list.parts.push_back(InputBinder(assembly_, domain_).plugin(item));
      }
      return list;
    }
    case Type::arrays: {
      Value list{.kind = Value::Kind::list};
      for (const Node& item : node.items()) {
        list.parts.emplace_back(input(item, {.name = field.name})).place = item.place;
      }
      return list;
    }
    case Type::array:
      break;
  }
  Value array = assembly_.resolve(node);
  array.require_numbers();
  if (field.broadcasts) array = over_domain(array);
  return without_gaps(array, graph_);
}

Value InputBinder::index_lists(const Node& node) const {
  if (!node.is_list()) node.refuse_type("a list of lists, such as [[0, 1, 2], [1, 3, 4, 2]]");
  Value lists{.kind = Value::Kind::list};
  for (const Node& item : node.items()) {
    const bool is_empty = item.is_list() && item.items().empty();
    Value& list =
        lists.parts.emplace_back(is_empty ? Value::array({{"", 0}}, {}) : assembly_.resolve(item));
    list.place = item.place;
    list.require_constant();
    if (list.shape.size() != 1) item.refuse_type("a list of indices, as in [[0, 1, 2]]");
    for (Index k = 0; k < list.size(); ++k) {
      const double index = (*list.numbers)[k];
      if (index >= 0 && index < 0x1p53 && index == std::floor(index)) continue;
      item.refuse(fmt::format("has the entry {}, but an index is a whole number from 0.", index));
    }
  }
  return lists;
}

Value InputBinder::table(const Node& node, const Field& field) {
  std::string expected = R"(a reference to a table under "data", such as "@picks")";
  if (field.accepts(Type::grid)) expected += ", or to a grid";
  for (const std::string& choice : field.choices) expected += ", or \"" + choice + "\"";
  const Value source = of_kind(node, Value::Kind::table, expected.c_str());
  Value result = source;
  result.parts.clear();
  if (field.shape && field.shape->size() == 1) {
    axes_.try_emplace(field.shape->front(), source.shape[0], field.name);
  }
  for (const Field& wanted : field.columns) {
    const Value* found = source.part(wanted.name);
    if (!found && wanted.optional) continue;
    if (!found) {
      node.refuse(
          fmt::format("{} has no column \"{}\".\n{} To rename one, give the data as "
                      "{{\"file\": ..., \"columns\": {{\"name in the file\": \"{}\"}}}}.",
                      source.origin.file, wanted.name,
                      suggest(wanted.name, source.part_names(), "columns"), wanted.name));
    }
    Value& column = result.parts.emplace_back(*found);
    column.name = wanted.name;
    column.place = node.place;
    if (wanted.type != Type::labels) {
      column.require_finite();
      continue;
    }
    column = column.as_labels();
    if (wanted.axis.empty()) continue;
    warn_of_twin_labels(*found, column, assembly_.warnings);
    axes_.try_emplace(wanted.axis, Axis{wanted.axis, std::ssize(column.texts), column.texts},
                      field.name);
  }
  return result;
}

Value InputBinder::on_grid(const Value& value, const Value& grid) {
  Value result = graph_.broadcast(value, grid.shape);
  for (std::size_t back = 1; back <= value.shape.size(); ++back) {
    const Axis& own = value.shape[value.shape.size() - back];
    const Axis& wanted = grid.shape[grid.shape.size() - back];
    if (own.name == "y" && wanted.name == "z" && own.length > 1) {
      value.place.refuse(fmt::format(
          "has the axis y where \"{}\" has z.\nIf a file's y is depth or elevation, say which with "
          "its \"axes\".",
          grid.texts[0]));
    }
    if (own.coordinates.size() < 2) continue;
    // Files often keep coordinates in single precision.
    const double slack = 1e-3 * (wanted.coordinates[1] - wanted.coordinates[0]);
    const double factor = length_factor(own, wanted);
    const auto close = [&](double one, double other) {
      return std::abs(one * factor - other) <= slack;
    };
    if (std::ranges::equal(own.coordinates, wanted.coordinates, close)) continue;
    const auto unit = [&](const Axis& axis) {
      return own.unit == wanted.unit || axis.unit.empty() ? "" : " " + axis.unit;
    };
    value.place.refuse(fmt::format(
        "lies on another grid: its {} runs from {} to {}{}, and {} of \"{}\" from {} to {}{}.\n"
        "Use one grid, or interpolate.{}",
        own.name, own.coordinates.front(), own.coordinates.back(), unit(own), wanted.name,
        grid.texts[0], wanted.coordinates.front(), wanted.coordinates.back(), unit(wanted),
        wanted.unit.empty() && !own.unit.empty()
            ? " If only the units differ, give the grid its \"unit\"."
            : ""));
  }
  return result;
}

Value InputBinder::over_domain(const Value& value) {
  if (value.size() == 1 && !broadcast_conflict(value.shape, domain_.shape)) return value;
  Value full = graph_.broadcast(value, domain_.shape);
  return domain_.kept ? graph_.gather(full, *domain_.kept, domain_.kept_shape) : full;
}

Value InputBinder::in_named_shape(const Value& value, const Field& field) {
  const std::vector<std::string>& names = *field.shape;
  const std::string wanted =
      names.empty() ? "one number" : fmt::format("[{}]", boost::join(names, ", "));
  const auto refuse = [&](const std::string& cause) {
    value.place.refuse(fmt::format("has the shape {}, but {}.\nIt must be {}.",
                                   describe(value.shape), cause, wanted));
  };
  const Index missing = std::ssize(names) - std::ssize(value.shape);
  if (missing < 0 && value.size() != 1) refuse("that is too many axes");

  Shape shape;
  for (Index k = 0; k < std::ssize(names); ++k) {
    const Axis* own = k >= missing ? &value.shape[k - missing] : nullptr;
    if (own) axes_.try_emplace(names[k], *own, field.name);
    if (!axes_.contains(names[k])) refuse("that is too few axes");
    const auto& [axis, giver] = axes_.at(names[k]);
    // An unknown with one entry is more likely a slip than meant for every label.
    const bool stretches = own && own->length == 1 && !value.varies();
    if (own && own->length != axis.length && !stretches) {
      refuse(fmt::format("\"{}\" has {} along \"{}\"", giver, axis.length, names[k]));
    }
    const bool keeps_own = own && own->length == axis.length && axis.labels.empty();
    shape.push_back(keeps_own ? *own : axis);
  }
  Value array = value;
  if (missing < 0) array.shape.clear();
  return graph_.broadcast(array, shape);
}

}  // namespace

std::shared_ptr<const Binding> bind_plugin(const Node& entry, const Assembly& assembly,
                                           const Domain& domain) {
  return std::make_shared<const Binding>(InputBinder(assembly, domain).plugin(entry),
                                         assembly.catalog.options(entry.at("plugin").text()));
}

}  // namespace geoplumb
