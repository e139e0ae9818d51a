#include "hamiltonian/warmup.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace geoplumb::hamiltonian {
namespace {

// Where windows end, as shares of warm-up. The rest of it settles the step size.
constexpr std::array window_ends{0.01, 0.02, 0.04, 0.07, 0.12, 0.2, 0.32, 0.5, 0.82};
constexpr double fewest_draws_in_a_window = 8;
// A new metric after this would leave too few steps to settle the step size.
constexpr double latest_window_end = 0.9;
// Here the chains agree on a step size. Each has seen only a part of the posterior, and one that
// kept too long a step would stick in the narrow parts.
constexpr double step_size_meeting = 0.98;

MetricKind choose_kind(std::string_view name, Index dimension) {
  if (name == "unit") return MetricKind::unit;
  if (name == "diagonal") return MetricKind::diagonal;
  if (name == "dense") return MetricKind::dense;
  if (name == "low_rank") return MetricKind::low_rank;
  if (dimension <= 64) return MetricKind::dense;
  return dimension <= 20000 ? MetricKind::low_rank : MetricKind::diagonal;
}

// The prior's spread or, where it has none, a length that scales with the coordinate's unit.
MetricFactors first_metric(const gp_space& space, const Phase& start) {
  MetricFactors factors;
  for (Index i = 0; i < space.dimension; ++i) {
    const std::array candidates{space.scale[i], 1 / std::abs(start.gradient[i]),
                                std::abs(start.position[i]), 1.0};
    factors.scales.push_back(
        *std::ranges::find_if(candidates, [](double x) { return x > 0 && std::isfinite(x); }));
  }
  return factors;
}

// A chain that is still far from the others would spoil their metric, and they its.
bool alike(const Window& one, const Window& other) {
  // The log density of a Gaussian's draws has this standard deviation.
  const double spread = std::sqrt(static_cast<double>(one.dimension) / 2);
  return std::abs(one.log_densities.mean(0) - other.log_densities.mean(0)) < 5 + 5 * spread;
}

}  // namespace

Warmup::Warmup(const sdk::SamplerSetup& setup)
    : space_(setup.space()),
      kind_(choose_kind(setup.input("metric").text(), space_.dimension)),
      target_acceptance_(setup.input("target_acceptance").number()),
      window_(new_window()) {
  if (!(target_acceptance_ > 0 && target_acceptance_ < 1)) {
    setup.input("target_acceptance").refuse("must be between 0 and 1");
  }
}

Window Warmup::new_window() const {
  const bool keeps_draws = kind_ == MetricKind::dense || kind_ == MetricKind::low_rank;
  const Index capacity = 2 * std::clamp<Index>(250'000 / space_.dimension, 32, 512);
  return {space_.dimension, keeps_draws ? capacity : 0};
}

double Warmup::step_size(const sdk::Step& step, const Phase& start, const Leapfrog& leapfrog) {
  if (metric_.factors().scales.empty()) metric_ = Metric(first_metric(space_, start));
  if (metric_is_new_) {
    // Between walls with nothing in between, a step of any size is accepted.
    const double largest = leapfrog.has_walls() ? 1 : 1e10;
    step_size_ = StepSize(find_first_step_size(step, start, leapfrog, largest), largest);
    metric_is_new_ = false;
  }
  double j = getenv("JIT") ? atof(getenv("JIT")) : 0;
  return (step.warming_up() ? step_size_.trial() : step_size_.settled()) * std::exp(-j*step.random().uniform());
}

double Warmup::find_first_step_size(const sdk::Step& step, const Phase& start,
                                    const Leapfrog& leapfrog, double largest) {
  const Landscape landscape{step.target(), step.likelihood_weight()};
  Phase launched = start;
  leapfrog.launch(launched, metric_, landscape, step.random());
  const auto accurate = [&](double size) {
    Phase phase = launched;
    return leapfrog.step(phase, size, metric_, landscape) &&
           phase.energy - launched.energy < -std::log(target_acceptance_);
  };
  double size = 1;
  if (accurate(size)) {
    while (2 * size <= largest && accurate(2 * size)) size *= 2;
  } else {
    do size /= 2;
    while (size > 1e-30 && !accurate(size));
  }
  return size;
}

void Warmup::learn(sdk::Step& step, const Phase& draw, double acceptance) {
  if (!step.warming_up() || step_size_is_final_) return;
  step_size_.learn(target_acceptance_ - acceptance);
  window_.add(draw.position.data(), draw.gradient.data(),
              draw.density.tempered(step.likelihood_weight()));
  const double progress = step.warmup_progress();
  if (progress >= step_size_meeting) {
    step_size_is_final_ = true;
    step.ask_for_pooling();
  } else if (kind_ != MetricKind::unit && windows_done_ < std::ssize(window_ends) &&
             progress >= window_ends[windows_done_] && progress <= latest_window_end &&
             window_.positions.count() >= fewest_draws_in_a_window) {
    windows_done_ = std::ranges::upper_bound(window_ends, progress) - window_ends.begin();
    step.ask_for_pooling();
  }
}

void Warmup::share(sdk::Writer& writer) {
  std::vector<double> scales = metric_.factors().scales;
  writer(window_, step_size_, scales);
}

void Warmup::merge(std::span<sdk::Reader> shares) {
  std::vector<Window> windows;
  double log_steps = 0, steps = 0;
  for (sdk::Reader& share : shares) {
    StepSize step_size;
    std::vector<double> scales;
    share(windows.emplace_back(), step_size, scales);
    if (!alike(windows.back(), window_)) {
      windows.pop_back();
    } else if (scales == metric_.factors().scales) {
      // A step size means nothing under another metric.
      log_steps += std::log(step_size.settled());
      ++steps;
    }
  }
  if (step_size_is_final_) {
    const double agreed = std::exp(log_steps / steps);
    step_size_ = StepSize(agreed, agreed);
  } else {
    metric_ = Metric(fit_metric(kind_, windows, space_, metric_.factors()));
    metric_is_new_ = true;
  }
  window_ = new_window();
}

}  // namespace geoplumb::hamiltonian
