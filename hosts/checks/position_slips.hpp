// Sensors against the grid and against the prior's events and bodies: km for m, and z upward.
#pragma once

#include "core/posterior/graph.hpp"

namespace geoplumb {

class PositionTrial {
 public:
  explicit PositionTrial(const Graph& graph);

  // The tensors that `add` reads.
  std::vector<Index> tensors() const;
  // The tensors at a draw from the prior.
  void add(const std::vector<Numbers>& tensors);
  std::vector<std::string> describe() const;

 private:
  // Unknown points, with depth as their last coordinate.
  struct Target {
    const Model* model;
    const Value* points;
    std::vector<double> depths = {};
    double reach = 0;  // the largest size of a coordinate
  };

  const Graph& graph_;
  std::vector<Target> targets_;
};

}  // namespace geoplumb
