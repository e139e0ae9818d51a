// How well a point fits each observation, beside data that the noise itself would give.
#pragma once

#include "core/posterior/posterior.hpp"

namespace geoplumb {

// Misfits are minus log likelihoods.
struct Fit {
  double excess = 0;  // of the data's misfit over the mean of drawn data's
  double spread = 0;  // the standard deviation of drawn data's
};

// For each observation, at a point in the posterior's coordinates. Empty if the point is impossible
// or a noise cannot be drawn from.
std::vector<Fit> measure_fit(Posterior& posterior, const double* point);

}  // namespace geoplumb
