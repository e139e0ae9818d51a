// How far unknowns vary together, as the nodes of a smooth field do.
#pragma once

#include "hosts/statistics/diagnostics.hpp"

namespace geoplumb {

// For each draw, the number of unknowns that lie outside their 90 % intervals.
class TailCounts {
 public:
  TailCounts(std::int64_t chains, std::int64_t draws) : draws_(draws), counts_(chains * draws) {}

  // `values` are one unknown's, one chain after another.
  void add(std::span<const double> values, const Estimate& estimate);
  void add(const TailCounts& other);

  // The variance of the count over that which independent unknowns would give; at least 1. It comes
  // from the changes between successive draws, so chains that drift or sit apart do not raise it.
  double dependence() const;

 private:
  std::int64_t draws_, unknowns_ = 0;
  std::vector<std::int32_t> counts_;
};

}  // namespace geoplumb
