// Which tile to sweep next, and in which direction.
//
// A wave that runs along an axis wavers from side to side, and each waver needs a sweep of its own.
// So a pass takes the tiles slab by slab along one axis, and settles a slab in all the other
// directions before it goes on. A waver then costs a few tiles, and not all that lies downwind.
#pragma once

#include <utility>

#include "first_arrivals/lattice.hpp"

namespace geoplumb::first_arrivals {

class Agenda {
 public:
  // Which way changes spread.
  enum class Flow { downwind, upwind };

  explicit Agenda(const Lattice& lattice);
  void mark_all();
  void mark_around(Index tile);

  // Goes on until no tile is marked. sides(first slot, wanted) gives the sides that matter in a
  // tile; it may stop once it has all the wanted ones, and add perhaps_more_sides. visit(first
  // slot, direction) returns whether it changed anything.
  template <class FindSides, class Visit>
  void settle(Flow flow, FindSides&& sides, Visit&& visit) {
    const Index axes = lattice_.grid.dimensions;
    for (Index axis = axes - 1;; axis = (axis + 1) % axes) {
      bool changed = false;
      for (const Index backward : {0, 1}) {
        const Index slabs = lattice_.tile_counts[axis], ways = lattice_.directions() / 2;
        for (Index k = 0; k < slabs; ++k) {
          for (Index turn = 0, settled = 0; settled < ways; ++turn, ++settled) {
            const Sweep sweep{flow, axis, backward ? slabs - 1 - k : k,
                              heading(axis, backward, turn)};
            if (!run(sweep, sides, visit)) continue;
            settled = 0;
            changed = true;
          }
        }
      }
      if (!changed) return;
    }
  }

 private:
  struct Entry {
    unsigned due = 0;  // a bit for each direction
    Sides sides = 0;
    bool stale = true;  // `sides` is out of date, or incomplete
  };
  // One slab's tiles. The heading is the direction in which they are taken.
  struct Sweep {
    Flow flow;
    Index axis, slab, heading;
  };

  template <class FindSides, class Visit>
  bool run(const Sweep& sweep, FindSides& sides, Visit& visit) {
    const Index direction =
        sweep.heading ^ (sweep.flow == Flow::upwind ? lattice_.directions() - 1 : 0);
    Sides wanted = 0;
    for (Index axis = 0; axis < lattice_.grid.dimensions; ++axis)
      wanted |= side_bit(axis, direction >> axis & 1);
    bool changed = false;
    for (const Index offset : slab_orders_[sweep.axis][sweep.heading]) {
      const Index tile = sweep.slab * lattice_.tile_strides[sweep.axis] + offset;
      const Index slot = lattice_.tiles[tile].first_slot;
      Entry& entry = entries_[tile];
      if ((entry.due >> direction & 1) == 0) continue;
      if (entry.stale) {
        entry.sides = sides(slot, wanted);
        entry.stale = entry.sides & perhaps_more_sides;
      }
      if (!take(entry, direction) || !visit(slot, direction)) continue;
      spread(tile, direction, sweep.flow);
      changed = true;
    }
    return changed;
  }
  // Those of a pass, in turn. Each differs from the last along one axis, as a turning ray's does.
  Index heading(Index axis, Index backward, Index turn) const;
  // Takes the direction off the tile's list. Returns whether it is worth a visit.
  bool take(Entry& entry, Index direction) const;
  void spread(Index tile, Index direction, Flow flow);

  const Lattice& lattice_;
  std::vector<Entry> entries_;  // for each tile, and one beyond the edge
  // For each axis and heading, the tiles of the first slab, each after those behind it.
  std::array<std::array<std::vector<Index>, 8>, 3> slab_orders_;
};

}  // namespace geoplumb::first_arrivals
