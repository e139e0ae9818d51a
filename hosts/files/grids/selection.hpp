// Which of a file's variables an entry under "data" means.
#pragma once

#include "hosts/files/grids/orientation.hpp"

namespace geoplumb {

// The array that the option "variable" names. Without it, or if it names a group: the only array
// that is not another's coordinates, or a table if all are lists of one length.
UnderstoodValue select_variable(const StoredVariables& variables, const Node& options,
                                const std::string& file, std::vector<std::string>& warnings);

}  // namespace geoplumb
