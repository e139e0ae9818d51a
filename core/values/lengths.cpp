#include "core/values/lengths.hpp"

#include <string>

namespace geoplumb {

std::span<const LengthUnit> length_units() {
  static constexpr LengthUnit units[] = {
      {"m", 1, 1, "metre metres meter meters masl mbsl"},
      {"km", 1000, 1, "kilometre kilometres kilometer kilometers"},
      {"cm", 1, 100, "centimetre centimetres centimeter centimeters"},
      {"mm", 1, 1000, "millimetre millimetres millimeter millimeters"},
      {"ft", 3048, 10000, "feet foot"},
      {"usft", 1200, 3937, "ftus ussurveyfoot ussurveyfeet"}};
  return units;
}

const LengthUnit* find_length_unit(std::string_view spelling) {
  if (spelling == "Mm") return nullptr;
  std::string word;
  for (const char c : spelling) {
    if (std::string_view(" _-.").find(c) != std::string_view::npos) continue;
    word += c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  }
  const auto spaced = [](std::string_view text) { return std::string(" ").append(text) + ' '; };
  for (const LengthUnit& unit : length_units()) {
    if (word == unit.name || spaced(unit.other_spellings).find(spaced(word)) != std::string::npos) {
      return &unit;
    }
  }
  return nullptr;
}

}  // namespace geoplumb
