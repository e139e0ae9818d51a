// The figures of a step's draws, worked out a few columns at a time.
#pragma once

#include "hosts/runs/draws.hpp"
#include "hosts/statistics/convergence.hpp"

namespace geoplumb {

struct Summary {
  Summary(const DrawReader& reader, Threads& threads);
  std::string csv() const;

  Layout layout;
  Index draws;  // in each chain
  std::vector<Estimate> estimates;
  Convergence convergence;
  // Counts of draws; 0 for a sampler that does not report them.
  Index divergences, cut_short;
};

}  // namespace geoplumb
