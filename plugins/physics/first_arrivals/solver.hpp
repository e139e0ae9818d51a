// First-arrival times from a batch of sources to every node, and their derivatives.
#pragma once

#include "first_arrivals/agenda.hpp"
#include "first_arrivals/batch.hpp"
#include "first_arrivals/fronts.hpp"
#include "first_arrivals/linearised.hpp"
#include "first_arrivals/medium.hpp"
#include "first_arrivals/sweeps.hpp"

namespace geoplumb::first_arrivals {

// All arrays of times are lane arrays. The lattice must outlive the solver.
class Solver {
 public:
  Solver(const Grid& model, const Lattice& lattice, const Ground& ground);

  // Takes the velocities for the calls below. False if it has rejected them.
  bool load(sdk::Call& call, const sdk::Input& velocity);
  void solve(const Batch& batch, double* times);
  // For a caller that keeps no times of its own. Valid until the next call.
  double* spare_times();

  // Zeros, to which the caller adds the times' cotangents before it calls `pull_back`.
  double* cotangents();
  // `scale` is the largest cotangent of the caller's outputs; far smaller ones are dropped.
  void pull_back(const Batch& batch, const double* times, double scale, double* velocity_cotangent);
  // Returns the times' tangents, valid until the next call.
  const double* push_forward(const Batch& batch, const double* times,
                             const double* velocity_tangent);

 private:
  Edges edges();
  // Finds the weights, and marks every tile.
  Scheme linearise(const Batch& batch, const double* times);

  const Lattice& lattice_;
  Medium medium_;
  SweepKernels sweeps_;
  LinearisedKernels linearised_;
  AlignedVector edges_, slowness_derivative_;
  AlignedVector work_, spare_, weights_;  // lane arrays
  Agenda agenda_;
  Fronts fronts_;
};

// Refuses a constant velocity that the solver would reject.
void require_possible(const sdk::Input& velocity, const Grid& model, const Ground& ground);

}  // namespace geoplumb::first_arrivals
