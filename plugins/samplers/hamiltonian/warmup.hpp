// Warm-up: the step size adapts at every step, and the metric at the end of each window, between
// trajectories. Chains pool their windows, so each needs only its share of the draws.
#pragma once

#include <geoplumb/sdk/sampler.hpp>

#include "hamiltonian/leapfrog.hpp"
#include "hamiltonian/metric_fit.hpp"
#include "hamiltonian/step_size.hpp"

namespace geoplumb::hamiltonian {

class Warmup {
 public:
  // Reads the inputs "metric" and "target_acceptance".
  explicit Warmup(const sdk::SamplerSetup& setup);

  Metric& metric() { return metric_; }
  // The size for the trajectory that is about to leave `start`.
  double step_size(const sdk::Step& step, const Phase& start, const Leapfrog& leapfrog);
  // Takes in that trajectory's draw and mean acceptance.
  void learn(sdk::Step& step, const Phase& draw, double acceptance);

  void share(sdk::Writer& writer);
  void merge(std::span<sdk::Reader> shares);

  template <class Archive>
  void transfer(Archive& archive) {
    archive(metric_, step_size_, window_, windows_done_, metric_is_new_, step_size_is_final_);
  }

 private:
  double find_first_step_size(const sdk::Step& step, const Phase& start, const Leapfrog& leapfrog,
                              double largest);
  Window new_window() const;

  const gp_space& space_;
  MetricKind kind_;
  double target_acceptance_;

  Metric metric_;
  StepSize step_size_;
  Window window_;
  Index windows_done_ = 0;
  bool metric_is_new_ = true, step_size_is_final_ = false;
};

}  // namespace geoplumb::hamiltonian
