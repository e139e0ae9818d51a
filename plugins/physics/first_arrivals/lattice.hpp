// Where the solver keeps a grid's nodes: in whole tiles, inside one layer of blocked nodes, so that
// no kernel needs to know of edges. A lane array has `lanes` numbers for each slot, one for each
// source of a batch.
#pragma once

#include <geoplumb/sdk/aligned.hpp>
#include <geoplumb/sdk/grid.hpp>

namespace geoplumb::first_arrivals {

using sdk::AlignedVector;
using sdk::Grid;
using sdk::Index;
using sdk::Point;

inline constexpr Index lanes = sdk::max_lanes;

// A set of a node's neighbours.
using Sides = unsigned;
// The neighbour from which a wave comes that runs forward, or backward, along the axis.
constexpr Sides side_bit(Index axis, bool backward) { return (backward ? 2U : 1U) << 2 * axis; }
// Marks the result of a search that stopped early.
inline constexpr Sides perhaps_more_sides = 1U << 6;

// 64 nodes either way.
constexpr Index tile_side(Index dimensions) { return dimensions == 2 ? 8 : 4; }

// Arrays run over the grid's own axes, which are x, z in 2D. Bit k of a direction is set if it
// runs backward along axis k.
struct Lattice {
  explicit Lattice(const Grid& nodes);

  Index directions() const { return Index{1} << grid.dimensions; }
  // Which of x, y, z an axis is.
  Index coordinate(Index axis) const { return axis + 1 == grid.dimensions ? 2 : axis; }
  Index slot(Index x, Index y, Index z) const;
  Index slot(Index node) const;
  Point position(Index slot) const;
  Index tile_of(Index slot) const;

  struct Offset {
    Index slot, index;  // the second is for lane arrays
  };
  struct Tile {
    Index first_slot;
    // Before and after it along each axis; beyond the edge, the count of tiles.
    std::array<std::array<Index, 2>, 3> neighbours;
  };

  Grid grid;
  Index slots = 1;
  Index side;  // of a tile
  std::array<Index, 3> strides = {}, tile_strides = {}, tile_counts = {1, 1, 1};
  Point half_spacings = {};
  std::vector<Tile> tiles;
  // For each direction, the nodes of a tile as offsets in slots, each after those upwind of it.
  std::vector<std::vector<Index>> node_orders;
  // The same in pairs that do not depend on each other. A lone node pairs with itself.
  std::vector<std::vector<Offset>> paired_orders;
};

// The grid with each cell split `factor` times along each axis.
Grid refined(const Grid& grid, const sdk::Input& factor);

}  // namespace geoplumb::first_arrivals
