// The posterior that samplers are tried on: two correlated Gaussian unknowns, and a Gaussian cut to
// the interval from 0 to 1. It is near the prior, so that a sampler without adaptation mixes too.
#pragma once

#include "hosts/inspection/examples.hpp"
#include "hosts/runs/study.hpp"

namespace geoplumb::inspection {

// A linear function of the unknowns, and what the posterior says of it.
struct KnownQuantity {
  double of(std::span<const double> values) const;

  const char* name;
  std::array<double, 3> weights;
  double mean, sd, mode;
};

struct SamplerCase {
  const Graph& graph() const { return study->problem.graph; }

  std::string description;
  std::shared_ptr<const Study> study;
  Step step;
  bool is_variant = false;  // one choice or flag differs from the example's
};

// The sampler on that posterior, with the inputs of each step of the examples that uses it.
std::vector<SamplerCase> find_sampler_cases(const Manifest& sampler,
                                            const std::vector<Example>& examples, Catalog& catalog);

// An approximation gets the Gaussian unknowns alone, for which it has no excuse.
std::vector<KnownQuantity> known_quantities(const Graph& graph);
double known_log_likelihood(const Graph& graph, std::span<const double> values);

}  // namespace geoplumb::inspection
