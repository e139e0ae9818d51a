#include "hosts/files/grids/axis_names.hpp"

#include <algorithm>
#include <boost/algorithm/string/case_conv.hpp>
#include <boost/algorithm/string/predicate.hpp>

#include "core/values/lengths.hpp"
#include "hosts/files/word_lines.hpp"

namespace geoplumb {
namespace {

bool is_listed(const std::string& word, std::string_view list) {
  return std::ranges::count(split_words(list), boost::to_lower_copy(word)) > 0;
}

bool is_length_symbol(const std::string& word) {
  const LengthUnit* length = find_length_unit(word);
  return length && boost::iequals(word, length->name);
}

}  // namespace

Direction direction_named(const std::string& name) {
  const auto is = [&](std::string_view list) {
    // As in "depth_km".
    const std::size_t mark = name.rfind('_');
    const bool has_unit = mark != name.npos && is_length_symbol(name.substr(mark + 1));
    return is_listed(has_unit ? name.substr(0, mark) : name, list);
  };
  if (is("x nx easting east lon longitude distance projection_x_coordinate")) return Direction::x;
  if (is("y ny northing north lat latitude projection_y_coordinate")) return Direction::y;
  if (is("z nz depth dep")) return Direction::down;
  return is("elevation elev height altitude upward") ? Direction::up : Direction::other;
}

Direction direction_of(const std::string& name, const StoredVariable* coordinates) {
  if (!coordinates) return direction_named(name);
  const auto says = [&](const char* key, const char* word) {
    return boost::iequals(coordinates->text(key), word);
  };
  if (says("positive", "up")) return Direction::up;
  if (says("positive", "down")) return Direction::down;
  if (says("axis", "x") || says("units", "degrees_east")) return Direction::x;
  if (says("axis", "y") || says("units", "degrees_north")) return Direction::y;
  for (const std::string& each : {coordinates->text("standard_name"), name, coordinates->name()}) {
    if (direction_named(each) != Direction::other) return direction_named(each);
  }
  return says("axis", "z") ? Direction::down : Direction::other;
}

std::string stated_unit_of(const StoredVariable& variable) {
  return variable.text(variable.texts.contains("units") ? "units" : "unit");
}

std::string unit_of(const StoredVariable& variable) {
  std::string unit = stated_unit_of(variable);
  const std::string ending = variable.path.substr(variable.path.rfind('_') + 1);
  if (unit.empty() && ending != variable.path && is_length_symbol(ending)) unit = ending;
  const LengthUnit* length = find_length_unit(unit);
  // Those two also tell a direction, which "m" would hide.
  return length && !is_listed(unit, "masl mbsl") ? std::string(length->name) : unit;
}

}  // namespace geoplumb
