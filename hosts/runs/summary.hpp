// The figures of a step's draws, worked out a few columns at a time.
#pragma once

#include "hosts/runs/draws.hpp"
#include "hosts/statistics/convergence.hpp"
#include "hosts/statistics/dependence.hpp"

namespace geoplumb {

// From the estimates of the layout's unknowns, and their tails, over so many draws of each chain.
Convergence judge_chains(const Layout& layout, std::span<const Estimate> unknowns, Index draws,
                         const TailCounts& tails);

struct Summary {
  // Of the parameters alone, which is all that convergence depends on.
  Summary(const DrawReader& reader, Threads& threads);
  // Of the derived values too.
  static Summary of_all(const DrawReader& reader, Threads& threads);
  // From the same draws.
  void add_derived(const DrawReader& reader, Threads& threads);
  // `variable` is one of the layout's.
  std::span<const Estimate> of(const Variable& variable) const;
  // Once it has the derived values too.
  void write_csv(const fs::path& path) const;
  // A statistic at each chain's last draw; empty if the sampler has none of that name.
  std::vector<double> last(std::string_view statistic) const;
  // For an optimiser: how high each search ended, and which was the highest.
  std::vector<double> heights() const;
  Index best_chain() const;

  Layout layout;
  Index draws;  // in each chain
  Index unknowns = 0;
  std::vector<Estimate> estimates;  // the unknowns first; of an optimiser, its best point
  Convergence convergence;
  // Counts of draws; 0 for a sampler that does not report them.
  Index divergences, cut_short;

 private:
  // `tails` has one for each thread, or none.
  void add_estimates(const DrawReader& reader, Threads& threads, Index end,
                     std::span<TailCounts> tails = {});

  std::vector<Numbers> last_statistics_;  // for each chain
};

}  // namespace geoplumb
