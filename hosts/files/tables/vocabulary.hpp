// The usual names of columns, and the units that headings give.
#pragma once

#include <string>
#include <string_view>

namespace geoplumb::tables {

enum class Quantity { other, length, time, speed, slowness, density, gravity, magnetism, pressure };

struct Unit {
  std::string_view name;
  Quantity quantity;
  // So many of the standard unit, as a fraction: dividing by 1000 is exact where 0.001 is not.
  double numerator = 1, denominator = 1;
};

// In any letter case, and by its usual spellings; null if it is unknown.
const Unit* find_unit(std::string_view spelling);
// As `find_unit`, but null where the letter case shows another meaning: mS/m is no slowness.
const Unit* find_meant_unit(std::string_view spelling);
// The unit that plugins take.
const Unit& standard_unit(Quantity quantity);
// Also units that are never converted, and anything in brackets.
bool looks_like_unit(std::string_view cell);

// The name that plugins know a column by, as "source_x" for "SX"; empty if there is none.
std::string standard_name(std::string_view name);
// What a column with this standard name measures.
Quantity quantity_of(std::string_view standard);

struct Heading {
  std::string name, unit = {};
  bool is_suffix = false;  // as in "time_ms", which is a usable name as it stands
};

// "time (ms)", "x [km]", "t/ms", "depth in ft" or "x_km".
Heading split_heading(std::string_view heading);

}  // namespace geoplumb::tables
