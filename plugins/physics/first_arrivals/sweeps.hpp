// The kernels that solve the equation of scheme.hpp, with a source in each lane.
#pragma once

#include "first_arrivals/scheme.hpp"

namespace geoplumb::first_arrivals {

using LaneTimes = std::array<double, lanes>;

// The earliest of a tile's times that fell, or `unreached`.
struct TileNews {
  LaneTimes inside;
  // Of those that are earlier than the node beside them in the next tile, by axis and side.
  std::array<std::array<LaneTimes, 2>, 3> faces;
};

// Each sweeps one vector of lanes, from `lane` on. The fewer sources a visit serves, the fewer
// directions a tile needs.
struct SweepKernels {
  Index width;  // the lanes in a vector
  void (*weigh_edges)(const Lattice& lattice, const double* slowness, const Edges& edges);
  // Lowers a tile's times by waves in one direction. Returns whether any fell by more than the
  // tolerance.
  bool (*relax_2d)(const Scheme& scheme, Index first_slot, Index lane, Index direction,
                   double* times);
  // The same, and by waves in the other directions too, but those only a node at a time.
  bool (*relax_3d)(const Scheme& scheme, Index first_slot, Index lane, Index direction,
                   double* times, TileNews& news);
  // In 2D, the sides on which any node of the tile has an earlier neighbour.
  Sides (*earlier_sides)(const Scheme& scheme, Index first_slot, Index lane, Sides wanted,
                         const double* times);
};

// For this processor.
SweepKernels sweep_kernels();

}  // namespace geoplumb::first_arrivals
