// Advice for a name that was not found.
#pragma once

#include <string>
#include <vector>

namespace geoplumb {

// Suggests the nearest name if one is close, and otherwise lists them, as "The <what> are: ...".
std::string suggest(const std::string& name, const std::vector<std::string>& known,
                    const std::string& what);

}  // namespace geoplumb
