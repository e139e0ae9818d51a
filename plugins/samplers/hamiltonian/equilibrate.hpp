// Scales from the curvature at one point, for a chain that has no useful draws yet.
//
// A nudge of s_i in each coordinate, with random signs, changes the gradient by d. The scales suit
// the curvature where s_i |d_i| = 1, and dividing each s_i by sqrt(s_i |d_i|) halves its error in
// powers of ten. A few dozen gradients do, whatever the dimension.
#pragma once

#include "hamiltonian/leapfrog.hpp"

namespace geoplumb::hamiltonian {

// Starts from `scales` or, if there are none, from the prior's.
std::vector<double> equilibrate(std::vector<double> scales, const Phase& at, const gp_space& space,
                                const Landscape& landscape, sdk::Random random);

}  // namespace geoplumb::hamiltonian
