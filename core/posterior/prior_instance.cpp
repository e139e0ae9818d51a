#include "core/posterior/prior_instance.hpp"

#include <cmath>

namespace geoplumb {

PriorInstance::PriorInstance(const Binding& binding, const Shape& shape,
                             std::vector<std::string>* warnings)
    : prior(binding.plugin().find<gp_prior_table>(GP_PRIOR_TABLE)),
      distribution(binding.plugin().find<gp_distribution_table>(GP_DISTRIBUTION_TABLE)),
      normal_map(binding.plugin().find<gp_normal_map_table>(GP_NORMAL_MAP_TABLE)),
      noise(binding.plugin().find<gp_noise_table>(GP_NOISE_TABLE)),
      binding_(binding),
      point_{.shape = shape},
      point_tree_(point_),
      instance_(nullptr, prior->destroy) {
  void* made = nullptr;
  binding.create(warnings, [&](const gp_setup* setup, gp_message* message) {
    return prior->create(setup, point_tree_.root(), &made, message);
  });
  instance_.reset(made);
}

void PriorInstance::support(Numbers& lower, Numbers& upper) const {
  lower.resize(point_.size());
  upper.resize(point_.size());
  const ActivePlugin active(binding_.plugin());
  prior->support(instance_.get(), lower.data(), upper.data());
}

bool PriorInstance::accept(double log_density, const char* reason_if_zero,
                           Rejection& rejection) const {
  if (std::isfinite(log_density)) return true;
  if (std::isnan(log_density)) return rejection.set(binding_, "as its log density", true);
  return rejection.set(binding_, log_density < 0 ? reason_if_zero : "the density is infinite");
}

}  // namespace geoplumb
