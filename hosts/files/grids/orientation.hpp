// From a file's order of axes to ours: any others, then x, y and z, each rising, with z as depth.
#pragma once

#include "hosts/files/grids/variables.hpp"

namespace geoplumb {

struct UnderstoodValue {
  Value value;
  std::string description = {};  // how it was understood, in clauses that each start with "; "
  std::vector<std::string> column_units = {};  // of a table, from its columns' attributes
};

// `names` is the option "axes", or null. The coordinates are among `variables`.
UnderstoodValue read_oriented(const StoredVariable& variable, const StoredVariables& variables,
                              const Node* names, const std::string& file,
                              std::vector<std::string>& warnings);

}  // namespace geoplumb
