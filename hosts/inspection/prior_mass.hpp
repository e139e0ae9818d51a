// Whether a prior's density integrates to 1, and whether its draws follow it. Neither check relies
// on the other's passing.
#pragma once

#include "hosts/inspection/finding.hpp"
#include "hosts/inspection/prior_probe.hpp"

namespace geoplumb::inspection {

// log p(x) + log |det dx/dz| - log N(z) at x = from_normal(z), which is 0 if the map and the
// density agree. Nothing if the point is too large for a dense Jacobian.
std::optional<double> log_density_over_mapped(PriorProbe& probe, const Numbers& normal);

Finding check_normalisation(const std::vector<Case>& cases);
Finding check_draws(const std::vector<Case>& cases);

}  // namespace geoplumb::inspection
