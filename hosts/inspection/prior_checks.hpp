// The checks of a prior that need no statistics.
#pragma once

#include "hosts/inspection/cases.hpp"
#include "hosts/inspection/independence.hpp"

namespace geoplumb::inspection {

// The drill points at the case.
Drill prior_drill(const Case& trial);

// Each call writes all of its results and nothing else.
Finding check_prior_outputs(const std::vector<Case>& cases);
Finding check_prior_gradients(const std::vector<Case>& cases);
// The optional tables describe the same distribution as the density.
Finding check_prior_tables(const std::vector<Case>& cases);
// Also what `separates` says.
Finding check_prior_traits(const std::vector<Case>& cases);

}  // namespace geoplumb::inspection
