// A graph in chosen coordinates, with an evaluator for each thread.
#pragma once

#include "core/posterior/evaluator.hpp"

namespace geoplumb {

class Posterior {
 public:
  // No coordinates means the user's units. Models may keep `state_bytes` of state between a forward
  // pass and its derivatives, over all threads; by default half of the machine's memory.
  Posterior(const Graph& graph, const Threads& threads, std::vector<Coordinate> coordinates = {},
            std::optional<Index> state_bytes = {});

  const Graph& graph() const { return graph_; }
  const Threads& threads() const { return threads_; }
  const std::vector<Coordinate>& coordinates() const { return coordinates_; }
  ForwardModel& model(Index index) { return *models_[index]; }
  // In doubles, for each evaluator.
  Index state_budget() const { return state_budget_; }

  // The calling thread's.
  Evaluator& evaluator() {
    std::unique_ptr<Evaluator>& own = evaluators_[Threads::current()];
    if (!own) own = std::make_unique<Evaluator>(*this);
    return *own;
  }

 private:
  const Graph& graph_;
  const Threads& threads_;
  std::vector<Coordinate> coordinates_;
  Index state_budget_;
  std::vector<std::unique_ptr<ForwardModel>> models_;
  std::vector<std::unique_ptr<Evaluator>> evaluators_;
};

// Each parameter takes its `start`, or else a draw from its prior; with no stream, the median.
Chooser start_or_prior(RandomStream* random = nullptr);
// Each parameter takes its part of a vector in the user's units.
Chooser given(std::span<const double> values);

}  // namespace geoplumb
