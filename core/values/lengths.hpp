// The units of length that files and pipelines may name.
#pragma once

#include <span>
#include <string_view>

namespace geoplumb {

struct LengthUnit {
  double metres() const { return numerator / denominator; }

  std::string_view name;
  // So many metres, as a fraction: dividing by 1000 is exact where 0.001 is not.
  double numerator, denominator;
  std::string_view other_spellings;  // in lower case, parted by spaces
};

// The metre is the first.
std::span<const LengthUnit> length_units();
// In any letter case, and by its usual spellings; null if it is unknown, as the megametre Mm is.
const LengthUnit* find_length_unit(std::string_view spelling);

}  // namespace geoplumb
