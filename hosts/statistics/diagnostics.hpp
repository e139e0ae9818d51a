// What the draws of one number say, and how far to trust it. R-hat and the effective sample sizes
// are the rank-normalised, split and folded ones of Vehtari and others (2021).
#pragma once

#include <limits>

#include "hosts/statistics/ranking.hpp"

namespace geoplumb {

// NaN stands for a figure that is undefined, as for a constant or for too few draws.
struct Estimate {
  double mean, sd, q05, q50, q95, mcse_mean, ess_bulk, ess_tail, r_hat;
  // Of the distances from the median, whose R-hat is one of the two that `r_hat` is the larger of.
  double ess_folded = std::numeric_limits<double>::quiet_NaN();
  double r_hat_bulk = std::numeric_limits<double>::quiet_NaN();  // the other of the two
  // One draw that is not finite leaves every figure undefined.
  std::int64_t draws_not_finite = 0;
};

// For many numbers with the same count of chains and draws. Any thread may use it.
class Diagnostics {
 public:
  // Room for one thread to work in. Fresh memory for each number would cost as much as the work.
  struct Scratch {
    std::vector<Ranked> order, folded;
    std::vector<double> series;
  };

  Diagnostics(std::int64_t chains, std::int64_t draws);

  // `values` holds one chain after another.
  Estimate estimate(std::span<const double> values) const;
  Estimate estimate(std::span<const double> values, Scratch& scratch) const;
  double mcse_sd(std::span<const double> values) const;

 private:
  // Both write the half chains into `series`, and return it.
  template <class Function>
  std::vector<double>& split(std::span<const double> values, std::vector<double>& series,
                             Function&& function) const;
  std::vector<double>& normal_scores(const std::vector<Ranked>& order,
                                     std::vector<double>& series) const;
  void estimate_two_valued(std::span<const double> values, double low, double high,
                           Scratch& scratch, Estimate& result) const;

  std::int64_t chains_, draws_, half_;
  std::vector<double> scores_;  // of each rank
};

}  // namespace geoplumb
