// Which tile to sweep next in 3D: the one with the earliest time that has yet to be passed on.
//
// In 3D the sources of a batch reach a tile from too many directions to try each in turn. In order
// of time, each source's wave finds the tiles behind it settled, and needs about three visits.
#pragma once

#include "first_arrivals/sweeps.hpp"

namespace geoplumb::first_arrivals {

class Fronts {
 public:
  Fronts(const Lattice& lattice, const SweepKernels& kernels);
  // For each source of one vector of lanes, before `settle`.
  void start_around(Index tile, Index lane);
  void settle(const Scheme& scheme, double* times);

 private:
  void add(Index tile, const LaneTimes& news);
  void visit(const Scheme& scheme, Index number, double* times);
  // The way that the lane's wave runs through the tile.
  Index direction_of(Index first_slot, Index lane, const double* times) const;
  // Tiles in order of time lie far apart in memory.
  void prefetch(const Scheme& scheme, Index first_slot, const double* times) const;

  const Lattice& lattice_;
  SweepKernels kernels_;
  Index first_lane_ = 0;  // of the vector at hand
  // For each tile, the earliest time in or beside it that has fallen since its last visit.
  std::vector<LaneTimes> news_;
  // The least of those. An entry of the heap with another time is out of date.
  std::vector<double> earliest_;
  std::vector<std::pair<double, Index>> heap_;
};

}  // namespace geoplumb::first_arrivals
