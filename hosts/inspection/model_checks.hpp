// The checks of a forward model.
#pragma once

#include "hosts/inspection/cases.hpp"
#include "hosts/inspection/independence.hpp"

namespace geoplumb::inspection {

// The drill points at the case.
Drill model_drill(const Case& trial);

// Their shapes are those of the manifest, and each call writes all of them and nothing else.
Finding check_model_outputs(const std::vector<Case>& cases);
Finding check_model_gradients(const std::vector<Case>& cases);
Finding check_model_traits(const std::vector<Case>& cases);

}  // namespace geoplumb::inspection
