#include "first_arrivals/fronts.hpp"

#include <algorithm>

namespace geoplumb::first_arrivals {
namespace {

constexpr LaneTimes no_news = [] {
  LaneTimes times;
  times.fill(unreached);
  return times;
}();

}  // namespace

Fronts::Fronts(const Lattice& lattice, const SweepKernels& kernels)
    : lattice_(lattice), kernels_(kernels) {
  if (lattice.grid.dimensions == 2) return;
  news_.assign(lattice.tiles.size(), no_news);
  earliest_.assign(news_.size(), unreached);
  heap_.reserve(8 * news_.size());
}

void Fronts::start_around(Index tile, Index lane) {
  first_lane_ = lane - lane % kernels_.width;
  LaneTimes start = no_news;
  start[lane] = 0;
  add(tile, start);
  for (const auto& pair : lattice_.tiles[tile].neighbours) {
    for (const Index neighbour : pair) add(neighbour, start);
  }
}

void Fronts::add(Index tile, const LaneTimes& news) {
  if (tile == std::ssize(news_)) return;
  double least = unreached;
  for (Index lane = first_lane_; lane < first_lane_ + kernels_.width; ++lane) {
    news_[tile][lane] = std::min(news_[tile][lane], news[lane]);
    least = std::min(least, news[lane]);
  }
  if (least >= earliest_[tile]) return;
  earliest_[tile] = least;
  heap_.emplace_back(least, tile);
  std::ranges::push_heap(heap_, std::greater());
}

Index Fronts::direction_of(Index first_slot, Index lane, const double* times) const {
  constexpr Index last = tile_side(3) - 1;
  const std::array<Index, 3>& strides = lattice_.strides;
  Index direction = 0;
  for (Index axis = 0; axis < 3; ++axis) {
    Index votes = 0;
    for (const Index i : {Index{0}, last * strides[(axis + 1) % 3]}) {
      for (const Index j : {Index{0}, last * strides[(axis + 2) % 3]}) {
        const auto at = [&](Index k) {
          return times[(first_slot + i + j + k * strides[axis]) * lanes + lane];
        };
        const bool is_reached = std::max(at(0), at(last)) < unreached;
        const double near = at(is_reached ? 0 : -1), far = at(is_reached ? last : last + 1);
        votes += (far < near) - (near < far);
      }
    }
    if (votes > 0) direction |= 1 << axis;
  }
  return direction;
}

// Inlined, since GCC would drop a call that has no effect but on the cache.
[[gnu::always_inline]] inline void Fronts::prefetch(const Scheme& scheme, Index first_slot,
                                                    const double* times) const {
  constexpr Index side = tile_side(3);
  const auto fetch = [](const double* address) { __builtin_prefetch(address, 0, 2); };
  for (Index x = -1; x <= side; ++x) {
    for (Index y = -1; y <= side; ++y) {
      const int outside = (x < 0 || x == side) + (y < 0 || y == side);
      if (outside == 2) continue;
      const Index slot = first_slot + x * lattice_.strides[0] + y * lattice_.strides[1];
      for (Index z = outside - 1; z <= side - outside; ++z) fetch(times + (slot + z) * lanes);
      for (Index z = 0; z < side && outside == 0; ++z) fetch(scheme.stencils + (slot + z) * lanes);
      for (int k = 0; k < 3 && x >= 0 && y >= 0; ++k) {
        fetch(scheme.edges.crossings[k] + slot + side / 2);
        fetch(scheme.edges.inverse_crossings[k] + slot + side / 2);
      }
    }
  }
}

// Goes on, while the tile is in the cache, until the earliest wave has settled in it.
void Fronts::visit(const Scheme& scheme, Index number, double* times) {
  const Lattice::Tile& tile = lattice_.tiles[number];
  const Index lane = std::ranges::min_element(news_[number]) - news_[number].begin();
  news_[number] = no_news;
  earliest_[number] = unreached;
  TileNews found;
  while (kernels_.relax_3d(scheme, tile.first_slot, first_lane_,
                           direction_of(tile.first_slot, lane, times), times, found)) {
    for (Index axis = 0; axis < 3; ++axis) {
      for (const Index side : {0, 1}) add(tile.neighbours[axis][side], found.faces[axis][side]);
    }
    if (found.inside[lane] == unreached) return add(number, found.inside);
  }
}

void Fronts::settle(const Scheme& scheme, double* times) {
  while (!heap_.empty()) {
    std::ranges::pop_heap(heap_, std::greater());
    const auto [time, tile] = heap_.back();
    heap_.pop_back();
    if (time != earliest_[tile]) continue;
    if (!heap_.empty()) prefetch(scheme, lattice_.tiles[heap_.front().second].first_slot, times);
    visit(scheme, tile, times);
  }
}

}  // namespace geoplumb::first_arrivals
