#include "hosts/files/grids/variables.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace geoplumb {
namespace {

// What netCDF leaves where nothing was written, if the variable names no other value.
double default_fill(const StoredVariable& variable) {
  const bool is_netcdf = !variable.axes.empty() && !variable.axes[0].name.empty();
  if (is_netcdf && variable.integer_bytes > 1) {
    // One above the least signed integer, or the greatest unsigned one.
    const double range = std::ldexp(1.0, 8 * variable.integer_bytes);
    return variable.is_unsigned ? range - 1 : 1 - range / 2;
  }
  return 9.969209968386869e36;
}

}  // namespace

const StoredVariable* find_variable(const StoredVariables& variables, std::string_view path) {
  const auto found = std::ranges::find(variables, path, &StoredVariable::path);
  return found == variables.end() ? nullptr : &*found;
}

Value read_unpacked(const StoredVariable& variable) {
  Value value = variable.read();
  if (value.kind != Value::Kind::array || value.cells) return value;
  const auto attribute = [&](const char* key, std::size_t position, double otherwise) {
    const std::vector<double> list = variable.list(key);
    return position < list.size() ? list[position] : otherwise;
  };
  const double wrap =
      variable.text("_Unsigned") == "true" ? std::ldexp(1.0, 8 * variable.integer_bytes) : 0;
  const auto without_sign = [&](double number) {
    return number < 0 && wrap > 1 && std::isfinite(number) ? number + wrap : number;
  };
  std::vector<double> stated = variable.list("missing_value"), marks;
  stated.push_back(attribute("_FillValue", 0, default_fill(variable)));
  for (const double mark : stated) {
    marks.push_back(mark);
    // A mark in double precision often comes with values in single.
    using Single = std::numeric_limits<float>;
    const bool fits = std::abs(mark) >= Single::min() && std::abs(mark) <= Single::max();
    if (fits && variable.integer_bytes == 0) marks.push_back(static_cast<float>(mark));
  }
  std::erase_if(marks, [](double mark) { return std::isnan(mark); });
  std::ranges::sort(marks);
  const double least =
      without_sign(attribute("valid_range", 0, attribute("valid_min", 0, -HUGE_VAL)));
  const double most =
      without_sign(attribute("valid_range", 1, attribute("valid_max", 0, HUGE_VAL)));
  const double factor = attribute("scale_factor", 0, 1), offset = attribute("add_offset", 0, 0);

  Numbers numbers = *value.numbers;
  for (double& number : numbers) {
    const double packed = without_sign(number);
    const bool missing =
        std::ranges::binary_search(marks, number) || packed < least || packed > most;
    number = missing ? std::nan("") : packed * factor + offset;
  }
  value.numbers = std::make_shared<const Numbers>(std::move(numbers));
  return value;
}

Value column_of_texts(const std::vector<std::string>& texts) {
  Value column = Value::array({{"", std::ssize(texts)}}, Numbers(texts.size(), std::nan("")));
  Cells cells;
  for (const std::string& text : texts) cells.push(text);
  column.cells = std::make_shared<const Cells>(std::move(cells));
  column.first_text_row = 0;
  return column;
}

}  // namespace geoplumb
