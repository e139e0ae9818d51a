// A pipeline's entry for one term of the likelihood.
#pragma once

#include "core/pipeline/inputs.hpp"

namespace geoplumb {

void add_observation(const Node& entry, const Assembly& assembly);

}  // namespace geoplumb
