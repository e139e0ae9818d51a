#include "core/pipeline/grids.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/pipeline/sizes.hpp"

namespace geoplumb {
namespace {

constexpr Index most_nodes = 200'000'000;

Numbers for_each_axis(const Node& node, const Shape& shape, const Assembly& assembly) {
  const Value value = assembly.resolve(node);
  value.require_constant();
  value.require_finite();
  return *Graph().broadcast(value, {{"", std::ssize(shape)}}).numbers;
}

}  // namespace

Value read_grid(const Node& entry, const Assembly& assembly) {
  const std::vector<Node>& lengths = entry.at("shape").items();
  if (lengths.size() != 2 && lengths.size() != 3) {
    entry.at("shape").refuse_type("the number of nodes along x and z, or along x, y and z");
  }
  Value grid{.kind = Value::Kind::grid, .texts = {entry.key()}};
  const std::string_view names = lengths.size() == 2 ? "xz" : "xyz";
  const Node* units = entry.find("unit");
  if (units && !units->is_list()) units = nullptr;
  if (units && units->items().size() != names.size())
    units->refuse_type("one unit, or one for each axis");
  for (std::size_t k = 0; k < names.size(); ++k) {
    grid.shape.push_back({.name = std::string(1, names[k]),
                          .length = lengths[k].integer(2, most_nodes),
                          .unit = units ? units->items()[k].text() : entry.text_or("unit")});
    if (grid.size() > most_nodes) {
      entry.at("shape").refuse(fmt::format("that is more than {} nodes.", most_nodes));
    }
  }
  require_memory(grid.size() * std::ssize(names) * Index{sizeof(double)}, entry.at("shape").place,
                 "Use a smaller or coarser grid.");
  const Numbers origin = for_each_axis(entry.at("origin"), grid.shape, assembly);
  const Numbers spacing = for_each_axis(entry.at("spacing"), grid.shape, assembly);
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (!(spacing[k] > 1e-12 * std::abs(origin[k]))) {
      entry.at("spacing").refuse(
          "must be positive, and not lost in the origin's rounding.\nz is depth, so the origin is "
          "the top corner.");
    }
    for (Index i = 0; i < grid.shape[k].length; ++i) {
      grid.shape[k].coordinates.push_back(origin[k] + spacing[k] * static_cast<double>(i));
    }
  }
  Index repeats = grid.size();
  for (const Axis& axis : grid.shape) {
    repeats /= axis.length;
    Numbers coordinates(grid.size());
    for (Index i = 0; i < std::ssize(coordinates); ++i) {
      coordinates[i] = axis.coordinates[i / repeats % axis.length];
    }
    grid.parts.emplace_back(Value::array(grid.shape, std::move(coordinates))).name = axis.name;
  }
  grid.parts.emplace_back(Value::array({{"", std::ssize(spacing)}}, spacing)).name = "spacing";
  return grid;
}

}  // namespace geoplumb
