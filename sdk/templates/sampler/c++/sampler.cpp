// Langevin proposals: one leapfrog step from a fresh momentum, accepted by the change in energy.
#include <geoplumb/sdk/sampler.hpp>

#include <cmath>

using namespace geoplumb::sdk;

class Langevin {
 public:
  explicit Langevin(SamplerSetup& setup)
      : proposals_(setup.input("proposals").integer()),
        acceptance_rate_(setup.statistic("acceptance_rate")),
        scale_(ConstVectorView(setup.space().scale, setup.space().dimension)) {
    scale_ = (scale_ > 0).select(scale_, 1);
    momentum_ = trial_ = gradient_ = trial_gradient_ = scale_;
  }

  LogDensity step(Step& step) {
    const double weight = step.likelihood_weight();
    LogDensity here = step.target().evaluate(step.point().data(), weight, gradient_.data());
    double total = 0;
    for (Index k = 0; k < proposals_; ++k) {
      const double size = std::exp(log_step_size_);
      step.random().normal({momentum_.data(), static_cast<std::size_t>(momentum_.size())});
      const double energy = momentum_.square().sum() / 2 - here.tempered(weight);
      momentum_ += size / 2 * scale_ * gradient_;
      trial_ = step.point().array() + size * scale_ * momentum_;
      const LogDensity there =
          step.target().evaluate(trial_.data(), weight, trial_gradient_.data());
      momentum_ += size / 2 * scale_ * trial_gradient_;
      const double gain = energy - momentum_.square().sum() / 2 + there.tempered(weight);
      const double probability = there.possible() ? std::exp(std::min(0.0, gain)) : 0;
      if (step.random().uniform() < probability) {
        step.point() = trial_;
        gradient_.swap(trial_gradient_);
        here = there;
      }
      // Tuning after warm-up would bias the draws.
      if (step.warming_up()) log_step_size_ += (probability - 0.574) / std::sqrt(++tunings_);
      total += probability;
    }
    step.report(acceptance_rate_, total / static_cast<double>(proposals_));
    return here;
  }

  // All that outlasts a step, so that a run can be resumed.
  template <class Archive>
  void transfer(Archive& archive) {
    archive(log_step_size_, tunings_);
  }

 private:
  Index proposals_;
  Output acceptance_rate_;
  Eigen::ArrayXd scale_, momentum_, trial_, gradient_, trial_gradient_;
  double log_step_size_ = 0, tunings_ = 0;
};

GEOPLUMB_SAMPLER_PLUGIN(Langevin)
