// posterior.nc, in ArviZ's layout.
#pragma once

#include "hosts/runs/draws.hpp"
#include "hosts/runs/folder.hpp"

namespace geoplumb {

// There is at least one draw.
void write_posterior(const RunFolder& folder, const DrawReader& reader);

}  // namespace geoplumb
