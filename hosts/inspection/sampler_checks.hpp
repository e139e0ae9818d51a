// The checks of a sampler.
#pragma once

#include "hosts/inspection/independence.hpp"
#include "hosts/inspection/known_target.hpp"

namespace geoplumb::inspection {

// The drill points at the case.
Drill sampler_drill(const SamplerCase& trial);

// Each step writes its statistics, and nothing beyond its arrays.
Finding check_sampler_outputs(const std::vector<SamplerCase>& cases);
Finding check_save_and_load(const std::vector<SamplerCase>& cases);
Finding check_known_target(const std::vector<SamplerCase>& cases);
Finding check_sampler_traits(const std::vector<SamplerCase>& cases);

}  // namespace geoplumb::inspection
