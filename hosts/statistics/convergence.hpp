// Whether chains have converged. docs/results.md states the rule.
#pragma once

#include "hosts/statistics/diagnostics.hpp"

namespace geoplumb {

inline constexpr double r_hat_limit = 1.01;

// The elements [begin, end) of one parameter.
struct ParameterRange {
  std::size_t begin, end;
  bool is_field;
};

struct Convergence {
  bool converged() const { return r_hat_passes && least_ess >= required_ess; }
  // How many times the present draws convergence is likely to take.
  double growth_needed() const;
  // The draws of each chain at which to look again.
  std::int64_t next_look(std::int64_t draws) const;

  double required_ess = 0;
  // Of any element, with a field counting as its median node; 0 where it is undefined.
  double least_ess = 0;
  std::size_t least_ess_element = 0;
  bool r_hat_passes = false;
  // The elements above the limit, worst first. An undefined R-hat counts as the worst.
  std::vector<std::size_t> high_r_hats;
};

// `dependence` is that of dependence.hpp.
Convergence judge_convergence(std::span<const Estimate> estimates,
                              std::span<const ParameterRange> parameters, std::int64_t chains,
                              std::int64_t draws, double required_ess, double dependence = 1);

}  // namespace geoplumb
