#include "hosts/statistics/convergence.hpp"

#include <algorithm>
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>
#include <numeric>

namespace geoplumb {
namespace {

// Chance excuses no R-hat above this. A few unknowns are cheap to sample, so more is asked of them.
double largest_excusable(std::size_t unknowns) { return unknowns <= 100 ? 1.02 : 1.1; }

double or_zero(double number) { return std::isnan(number) ? 0 : number; }
double badness(const Estimate& estimate) {
  return std::isnan(estimate.r_hat) ? std::numeric_limits<double>::infinity() : estimate.r_hat;
}

// For m half chains that have converged, with S draws in all,
//   R-hat^2 - 1  is close to  (m / ESS) chi^2 / (m - 1) - m / S,  with m - 1 degrees of freedom.
class ConvergedChains {
 public:
  ConvergedChains(std::int64_t chains, std::int64_t draws)
      : halves_(2 * static_cast<double>(chains)), offset_(2 / static_cast<double>(draws)) {}

  double chance_above(double r_hat, double ess) const {
    const double chi_square = (r_hat * r_hat - 1 + offset_) * ess / halves_ * (halves_ - 1);
    return boost::math::gamma_q((halves_ - 1) / 2, chi_square / 2);
  }

 private:
  double halves_, offset_;
};

// Chains that disagree also lower the ESS, which must not become their excuse; hence the floors in
// both tests.
bool each_is_plausible(std::span<const Estimate> estimates, const Convergence& result,
                       const ConvergedChains& converged) {
  // Each unknown has two chances, since R-hat is the larger of two.
  const double least_chance = 0.01 / (2 * static_cast<double>(estimates.size()));
  const auto plausible = [&](double r_hat, double ess) {
    return !(r_hat > r_hat_limit) ||
           converged.chance_above(r_hat, std::fmax(ess, result.required_ess)) >= least_chance;
  };
  return std::ranges::all_of(result.high_r_hats, [&](std::size_t i) {
    const Estimate& high = estimates[i];
    const double ess = std::fmin(high.ess_bulk, high.ess_tail);
    return badness(high) <= largest_excusable(estimates.size()) &&
           plausible(high.r_hat_bulk, ess) &&
           plausible(high.r_hat, std::fmin(ess, high.ess_folded));
  });
}

// Where draws are anticorrelated, the many high folded R-hats would hide a few high ones of the
// ranks. So those are counted apart too.
bool number_is_plausible(std::span<const Estimate> estimates, const Convergence& result,
                         const ConvergedChains& converged, double dependence) {
  const auto below = [&](double ess) {
    return 1 - converged.chance_above(r_hat_limit, std::fmax(ess, result.required_ess / 2));
  };
  double expected = 0, expected_in_bulk = 0, in_bulk = 0;
  for (const Estimate& estimate : estimates) {
    const double bulk_is_below = below(estimate.ess_bulk);
    expected += 1 - bulk_is_below * below(estimate.ess_folded);
    expected_in_bulk += 1 - bulk_is_below;
    in_bulk += estimate.r_hat_bulk > r_hat_limit ? 1 : 0;
  }
  const auto most = [&](double mean) { return mean + 3 * std::sqrt(dependence * mean); };
  return static_cast<double>(result.high_r_hats.size()) <= most(expected) &&
         in_bulk <= most(expected_in_bulk);
}

}  // namespace

double Convergence::growth_needed() const {
  return std::max(required_ess / std::max(least_ess, 1.0), 1.08);
}

std::int64_t Convergence::next_look(std::int64_t draws) const {
  return static_cast<std::int64_t>(
      std::ceil(static_cast<double>(draws) * std::min(growth_needed(), 2.0)));
}

Convergence judge_convergence(std::span<const Estimate> estimates,
                              std::span<const ParameterRange> parameters, std::int64_t chains,
                              std::int64_t draws, double required_ess, double dependence) {
  Convergence result;
  result.required_ess = required_ess;
  result.least_ess = std::numeric_limits<double>::infinity();
  const auto ess = [&](std::size_t i) { return or_zero(estimates[i].ess_bulk); };
  for (const ParameterRange& parameter : parameters) {
    std::vector<std::size_t> order(parameter.end - parameter.begin);
    std::iota(order.begin(), order.end(), parameter.begin);
    const auto counted = order.begin() + (parameter.is_field ? std::ssize(order) / 2 : 0);
    std::ranges::nth_element(order, counted, {}, ess);
    if (ess(*counted) >= result.least_ess) continue;
    result.least_ess = ess(*counted);
    result.least_ess_element = *counted;
  }

  for (std::size_t i = 0; i < estimates.size(); ++i) {
    if (badness(estimates[i]) > r_hat_limit) result.high_r_hats.push_back(i);
  }
  std::ranges::stable_sort(result.high_r_hats, std::greater(),
                           [&](std::size_t i) { return badness(estimates[i]); });
  const ConvergedChains converged(chains, draws);
  result.r_hat_passes =
      result.high_r_hats.empty() || (each_is_plausible(estimates, result, converged) &&
                                     number_is_plausible(estimates, result, converged, dependence));
  return result;
}

}  // namespace geoplumb
