#include "first_arrivals/agenda.hpp"

#include <algorithm>

namespace geoplumb::first_arrivals {
namespace {

constexpr unsigned every_direction = 0xff;
// For each axis, the directions that run forward along it.
constexpr std::array<unsigned, 3> forward_along{0x55, 0x33, 0x0f};

}  // namespace

Agenda::Agenda(const Lattice& lattice) : lattice_(lattice), entries_(lattice.tiles.size() + 1) {
  for (Index axis = 0; axis < lattice.grid.dimensions; ++axis) {
    for (Index heading = 0; heading < lattice.directions(); ++heading) {
      std::vector<Index>& order = slab_orders_[axis][heading] = {0};
      for (Index other = lattice.grid.dimensions; other-- > 0;) {
        if (other == axis) continue;
        const std::vector<Index> line = std::exchange(order, {});
        const Index count = lattice.tile_counts[other];
        for (Index k = 0; k < count; ++k) {
          const Index place = heading >> other & 1 ? count - 1 - k : k;
          for (const Index tile : line) order.push_back(tile + place * lattice.tile_strides[other]);
        }
      }
    }
  }
}

void Agenda::mark_all() { std::ranges::fill(entries_, Entry{every_direction}); }

void Agenda::mark_around(Index tile) {
  entries_[tile] = {every_direction};
  for (const auto& pair : lattice_.tiles[tile].neighbours) {
    for (const Index neighbour : pair) entries_[neighbour] = {every_direction};
  }
}

Index Agenda::heading(Index axis, Index backward, Index turn) const {
  const Index step = turn % (lattice_.directions() / 2), across = step ^ step >> 1;
  const Index rotated = (across << 1 | backward) << axis;
  return (rotated | rotated >> lattice_.grid.dimensions) % lattice_.directions();
}

bool Agenda::take(Entry& entry, Index direction) const {
  entry.due &= ~(1U << direction);
  for (Index axis = 0; axis < lattice_.grid.dimensions; ++axis) {
    // Where only one side matters, the directions from it do all that the others would.
    const bool backward = direction >> axis & 1;
    if ((entry.sides & side_bit(axis, !backward)) && !(entry.sides & side_bit(axis, backward)))
      return false;
  }
  return entry.sides != 0;
}

void Agenda::spread(Index tile, Index direction, Flow flow) {
  const auto mark = [&](Index which, unsigned directions) {
    entries_[which].due |= directions;
    entries_[which].stale = true;
  };
  mark(tile, every_direction & ~(1U << direction));
  for (Index axis = 0; axis < lattice_.grid.dimensions; ++axis) {
    const std::array<Index, 2>& neighbours = lattice_.tiles[tile].neighbours[axis];
    if (flow == Flow::upwind) {
      mark(neighbours[direction >> axis & 1], every_direction);
    } else {
      mark(neighbours[0], every_direction & ~forward_along[axis]);
      mark(neighbours[1], forward_along[axis]);
    }
  }
}

}  // namespace geoplumb::first_arrivals
