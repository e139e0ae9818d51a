// Mistakes that leave a pipeline valid: a unit, a sign, a placeholder among the data. They are
// found from draws of the prior and from the roles and units in manifests.
#pragma once

#include "core/pipeline/builder.hpp"
#include "core/posterior/threads.hpp"

namespace geoplumb {

// Warnings, each with a likely cause and its fix.
std::vector<std::string> find_slips(const Problem& problem, const Threads& threads);

}  // namespace geoplumb
