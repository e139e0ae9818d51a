#include "first_arrivals/solver.hpp"

#include <algorithm>

#include "first_arrivals/scheme.hpp"

namespace geoplumb::first_arrivals {
namespace {

constexpr const char* impossible_velocity = "must be positive, and neither tiny nor huge";

// Calls term(index, slot, length): the time at that index of a lane array is the sum of each length
// times the slowness at its slot.
template <class Term>
void for_each_seed_term(const Batch& batch, Term&& term) {
  for (Index lane = 0; lane < std::ssize(batch.seeds); ++lane) {
    const auto& [corners, distances] = batch.seeds[lane];
    for (Index k = 0; k < corners.count; ++k) {
      for (Index other = 0; other < corners.count; ++other) {
        const double weight = (corners.weights[other] + (other == k ? 1 : 0)) / 2;
        term(corners.nodes[k] * lanes + lane, corners.nodes[other], distances[k] * weight);
      }
    }
  }
}

void write_seeds(const Batch& batch, const AlignedVector& slowness, double* times) {
  for_each_seed_term(batch, [&](Index index, Index, double) { times[index] = 0; });
  for_each_seed_term(batch, [&](Index index, Index slot, double length) {
    times[index] += length * slowness[slot];
  });
}

}  // namespace

Solver::Solver(const Grid& model, const Lattice& lattice, const Ground& ground)
    : lattice_(lattice),
      medium_(model, lattice, ground),
      sweeps_(sweep_kernels()),
      linearised_(linearised_kernels(model.dimensions)),
      edges_((model.dimensions == 2 ? 8 : 6) * sdk::padded(lattice.slots)),
      slowness_derivative_(lattice.slots),
      agenda_(lattice),
      fronts_(lattice, sweeps_) {}

Edges Solver::edges() {
  Edges arrays{};
  double* next = edges_.data();
  const auto take = [&] { return std::exchange(next, next + sdk::padded(lattice_.slots)); };
  std::generate_n(arrays.crossings.begin(), lattice_.grid.dimensions, take);
  std::generate_n(arrays.inverse_crossings.begin(), lattice_.grid.dimensions, take);
  if (lattice_.grid.dimensions == 2) std::ranges::generate(arrays.inverse_diagonals, take);
  return arrays;
}

bool Solver::load(sdk::Call& call, const sdk::Input& velocity) {
  const double* values = call.values(velocity).data();
  if (medium_.holds(values)) return true;
  if (const Index node = medium_.first_impossible(values); node >= 0) {
    call.reject(velocity, impossible_velocity, node);
    return false;
  }
  medium_.load(values);
  sweeps_.weigh_edges(lattice_, medium_.slowness().data(), edges());
  return true;
}

double* Solver::spare_times() {
  work_.resize(lattice_.slots * lanes);
  return work_.data();
}

double* Solver::cotangents() {
  work_.assign(lattice_.slots * lanes, 0.0);
  return work_.data();
}

void Solver::solve(const Batch& batch, double* times) {
  std::fill_n(times, lattice_.slots * lanes, unreached);
  write_seeds(batch, medium_.slowness(), times);
  const Scheme scheme{lattice_, edges(), batch.stencils.data()};
  for (Index lane = 0; lane < std::ssize(batch.seeds); lane += sweeps_.width) {
    const auto for_each_start = [&](auto&& start) {
      for_each_seed_term(batch, [&](Index index, Index slot, double) {
        const Index own = index % lanes;
        if (own >= lane && own < lane + sweeps_.width) start(lattice_.tile_of(slot), own);
      });
    };
    if (lattice_.grid.dimensions == 3) {
      for_each_start([&](Index tile, Index own) { fronts_.start_around(tile, own); });
      fronts_.settle(scheme, times);
      continue;
    }
    for_each_start([&](Index tile, Index) { agenda_.mark_around(tile); });
    agenda_.settle(
        Agenda::Flow::downwind,
        [&](Index slot, Sides wanted) {
          return sweeps_.earlier_sides(scheme, slot, lane, wanted, times);
        },
        [&](Index slot, Index direction) {
          return sweeps_.relax_2d(scheme, slot, lane, direction, times);
        });
  }
}

Scheme Solver::linearise(const Batch& batch, const double* times) {
  const Scheme scheme{lattice_, edges(), batch.stencils.data()};
  weights_.resize((lattice_.grid.dimensions - 1) * lattice_.slots * lanes);
  linearised_.find_weights(scheme, times, weights_.data());
  agenda_.mark_all();
  return scheme;
}

void Solver::pull_back(const Batch& batch, const double* times, double scale,
                       double* velocity_cotangent) {
  const Scheme scheme = linearise(batch, times);
  spare_.assign(work_.size(), 0.0);
  double *pending = work_.data(), *totals = spare_.data();
  const double negligible = 1e-13 * scale;
  agenda_.settle(
      Agenda::Flow::upwind,
      [&](Index slot, Sides) {
        return linearised_.sides_in_use(lattice_, slot, weights_.data(), pending, negligible);
      },
      [&](Index slot, Index direction) {
        return linearised_.pull(lattice_, slot, direction, weights_.data(), pending, totals,
                                negligible);
      });
  std::ranges::fill(slowness_derivative_, 0.0);
  linearised_.pull_to_slowness(scheme, times, weights_.data(), totals, slowness_derivative_.data());
  for_each_seed_term(batch, [&](Index index, Index slot, double length) {
    slowness_derivative_[slot] += length * (pending[index] + totals[index]);
  });
  medium_.pull_back(slowness_derivative_.data(), velocity_cotangent);
}

const double* Solver::push_forward(const Batch& batch, const double* times,
                                   const double* velocity_tangent) {
  const Scheme scheme = linearise(batch, times);
  medium_.push_forward(velocity_tangent, slowness_derivative_.data());
  double* tangents = cotangents();
  spare_.resize(work_.size());
  linearised_.push_from_slowness(scheme, times, weights_.data(), slowness_derivative_.data(),
                                 spare_.data());
  write_seeds(batch, slowness_derivative_, spare_.data());
  write_seeds(batch, slowness_derivative_, tangents);
  agenda_.settle(
      Agenda::Flow::downwind,
      [&](Index slot, Sides) {
        return linearised_.sides_in_use(lattice_, slot, weights_.data(), weights_.data(), 0);
      },
      [&](Index slot, Index direction) {
        return linearised_.push(lattice_, slot, direction, weights_.data(), spare_.data(),
                                tangents);
      });
  return tangents;
}

void require_possible(const sdk::Input& velocity, const Grid& model, const Ground& ground) {
  if (!velocity.given() || velocity.varies()) return;
  const std::vector<Index> first_buried = ground.first_buried(model);
  for (Index node = 0; node < model.size(); ++node) {
    const bool buried = node % model.shape[2] >= first_buried[node / model.shape[2]];
    if (buried && velocity.constant()[node] <= 0) velocity.refuse("must be positive", node);
  }
}

}  // namespace geoplumb::first_arrivals
