#include "hosts/files/grids/gmt_grid.hpp"

#include <cmath>

namespace geoplumb {

StoredVariable even_coordinates(const std::string& name, Index count, double first, double step) {
  return {.path = name, .axes = {{name, count, name}}, .read = [=] {
            Numbers numbers(count);
            for (Index i = 0; i < count; ++i) numbers[i] = first + step * static_cast<double>(i);
            return Value::array({{"", count}}, std::move(numbers));
          }};
}

StoredVariables with_gmt_axes(StoredVariables variables) {
  const StoredVariable* list = find_variable(variables, "z");
  if (!list || list->axes.size() != 1) return variables;
  std::map<std::string, Numbers> pairs;
  for (const char* name : {"dimension", "spacing", "x_range", "y_range"}) {
    const StoredVariable* pair = find_variable(variables, name);
    if (!pair || pair->axes.size() != 1 || pair->axes[0].length != 2) return variables;
    const Value value = pair->read();
    if (!value.numbers) return variables;
    pairs[name] = *value.numbers;
  }
  const Numbers &counts = pairs["dimension"], &spacing = pairs["spacing"];
  const auto is_count = [](double x) { return x >= 1 && x < 0x1p31 && x == std::floor(x); };
  if (!is_count(counts[0]) || !is_count(counts[1])) return variables;
  const auto columns = static_cast<Index>(counts[0]), rows = static_cast<Index>(counts[1]);
  if (columns * rows != list->axes[0].length) return variables;

  // Pixels lie half a step inside the ranges. The first row is the northern one.
  const double inset = list->list("node_offset") == std::vector{1.0} ? 0.5 : 0;
  StoredVariable grid = *list;
  grid.axes = {{"y", rows, "y"}, {"x", columns, "x"}};
  return {grid,
          even_coordinates("x", columns, pairs["x_range"][0] + inset * spacing[0], spacing[0]),
          even_coordinates("y", rows, pairs["y_range"][1] - inset * spacing[1], -spacing[1])};
}

}  // namespace geoplumb
