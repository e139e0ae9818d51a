// Builds and samples pipelines that a test writes as text.
#pragma once

#include "core/pipeline/builder.hpp"
#include "core/sampling/ensemble.hpp"
#include "hosts/statistics/diagnostics.hpp"
#include "tests/support/catch.hpp"

namespace geoplumb::testing {

Catalog& catalog();
// `tables` holds the CSV text of each entry under "data".
Problem build(const std::string& pipeline, const std::map<std::string, std::string>& tables = {});

// Each number's draws, one chain after another.
struct Draws {
  Estimate estimate(const std::vector<double>& series) const;
  // Checks the mean and the standard deviation to 4.5 Monte Carlo errors, and that they mixed.
  void check(const std::vector<double>& series, double mean, double sd) const;

  Index chains = 0, count = 0;
  std::vector<std::vector<double>> values;
  std::map<std::string, std::vector<double>> statistics;
  Tally tally;
};

// Runs the first step. With `restart_every`, a new ensemble takes over from a saved state after
// each stretch of that length.
Draws sample(const Problem& problem, int thread_count = 1,
             std::optional<Clock::duration> restart_every = {});

// Central differences of the whole log density.
Numbers numerical_gradient(Evaluator& evaluator, Numbers point, double likelihood_weight = 1);

}  // namespace geoplumb::testing
