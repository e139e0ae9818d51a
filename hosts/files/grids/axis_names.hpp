// What an axis in a file stands for, from its name and its coordinates' attributes.
#pragma once

#include "hosts/files/grids/variables.hpp"

namespace geoplumb {

// In the order of an array's axes.
enum class Direction { other, x, y, down, up };

Direction direction_named(const std::string& name);
// The CF attributes go before the name. `coordinates` may be null.
Direction direction_of(const std::string& name, const StoredVariable* coordinates);
// From its attributes alone, and as the file spells it.
std::string stated_unit_of(const StoredVariable& variable);
// As a grid would state it: "km" for "kilometres".
std::string unit_of(const StoredVariable& variable);

}  // namespace geoplumb
