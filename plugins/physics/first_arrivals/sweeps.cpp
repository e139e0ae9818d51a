#include "first_arrivals/sweeps.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "first_arrivals/sweeps.cpp"
#include <hwy/foreach_target.h>

#include "first_arrivals/packs-inl.hpp"
#include "first_arrivals/tiles-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace geoplumb::first_arrivals::HWY_NAMESPACE {

constexpr double tolerance = 1e-12;  // relative

// A tile's arrays on one side of its nodes, from its first slot on.
struct Side {
  HWY_INLINE Side(const Scheme& scheme, Index first_slot, int axis, bool backward,
                  const double* all_times) {
    const Index stride = scheme.lattice.strides[axis], edge = first_slot + (backward ? stride : 0);
    times = all_times + (first_slot + (backward ? stride : -stride)) * lanes;
    crossings = scheme.edges.crossings[axis] + edge;
    inverse_crossings = scheme.edges.inverse_crossings[axis] + edge;
  }
  const double *times, *crossings, *inverse_crossings;
};

// The same lanes of a pack of nodes.
struct Nodes {
  HWY_INLINE Pack load(const double* lane_array) const {
    return GEOPLUMB_EACH(sdk::HWY_NAMESPACE::load(lane_array + lane + entries[n].index));
  }
  // From an array with one number for each slot.
  HWY_INLINE Pack spread(const double* array) const {
    return GEOPLUMB_EACH(splat(array[entries[n].slot]));
  }
  const Lattice::Offset* entries;
  Index lane;
};

// Lowers each time of a tile to arrival(nodes, their stencils), in the vector that starts at
// `lane`.
template <class Arrival>
HWY_INLINE bool lower(const Scheme& scheme, Index first_slot, Index lane, Index direction,
                      double* times, Arrival&& arrival) {
  double* own = times + first_slot * lanes;
  const double* stencils = scheme.stencils + first_slot * lanes;
  const std::vector<Lattice::Offset>& order = scheme.lattice.paired_orders[direction];
  const Lanes shrink = splat(1 - tolerance);
  Lanes fall = splat(0);
  for (const auto *next = order.data(), *end = next + order.size(); next < end; next += pack_size) {
    const Nodes nodes{next, lane};
    const Pack found = arrival(nodes, nodes.load(stencils));
    for (int n = 0; n < pack_size; ++n) {
      double* time = own + lane + next[n].index;
      const Lanes old = load(time);
      store(hn::Min(old, found.of[n]), time);
      fall = hn::Max(fall, hn::MulSub(old, shrink, found.of[n]));
    }
  }
  return any_positive(fall);
}

// The least of the solutions from each upwind neighbour alone and from both. A neighbour counts
// from its onset on, where m + e = c e.
HWY_FLATTEN bool relax_2d(const Scheme& scheme, Index first_slot, Index lane, Index direction,
                          double* times) {
  const Side x(scheme, first_slot, 0, direction & 1, times),
      z(scheme, first_slot, 1, direction & 2, times);
  const double* inverse_diagonals = scheme.edges.inverse_diagonals[direction] + first_slot;
  return lower(
      scheme, first_slot, lane, direction, times, [&](const Nodes& nodes, const Pack& r) HWY_ATTR {
        const Pack e = GEOPLUMB_EACH(e_of(r.of[n])), floor = e * causal_margin;
        const Pack cross_a = nodes.spread(x.crossings), cross_b = nodes.spread(z.crossings);
        const Pack a = less_product(nodes.load(x.times), e, cross_a);
        const Pack b = less_product(nodes.load(z.times), e, cross_b);
        const Pack scale = nodes.spread(inverse_diagonals), gap = (a - b) * scale;
        const Pack square = max(less_product(add_product(floor * floor, r, r), gap, gap), 1e-200);
        const Pack onset = max(add_product(a, floor, cross_a), add_product(b, floor, cross_b));
        const Pack alone = min(add_product(a, r, cross_a), add_product(b, r, cross_b));
        const Pack share = cross_b * scale, base = add_product(b, share, gap * cross_b),
                   reach = share * cross_a;
        return min(max(add_product(base, reach, sqrt(square)), onset), alone);
      });
}

// Eight directions are too many to try in turn. So each axis takes the side with the larger m at
// the node's present time, which is the right one once that time has settled. A neighbour counts if
// the others would not bring the wave by its onset. Its axis then adds x (x + 2 c e), where
// x = (T - its onset) / its crossing.
HWY_INLINE bool lower_3d(const Scheme& scheme, Index first_slot, Index lane, Index direction,
                         double* times) {
  const auto side = [&](int axis, bool backward)
                        HWY_ATTR { return Side(scheme, first_slot, axis, backward, times); };
  const Side before[]{side(0, false), side(1, false), side(2, false)};
  const Side after[]{side(0, true), side(1, true), side(2, true)};
  return lower(
      scheme, first_slot, lane, direction, times, [&](const Nodes& nodes, const Pack& r) HWY_ATTR {
        const Pack e = GEOPLUMB_EACH(e_of(r.of[n])), floor = e * causal_margin, margin = floor - e;
        const Pack twice = floor + floor, target = less_product(r * r, floor, floor);
        const Pack now = nodes.load(times + first_slot * lanes);
        Pack onsets[3], inverses[3];
#pragma GCC unroll 3
        for (int k = 0; k < 3; ++k) {
          const Pack a =
              add_product(nodes.load(before[k].times), margin, nodes.spread(before[k].crossings));
          const Pack b =
              add_product(nodes.load(after[k].times), margin, nodes.spread(after[k].crossings));
          const Pack inverse_a = nodes.spread(before[k].inverse_crossings),
                     inverse_b = nodes.spread(after[k].inverse_crossings);
          const Pack x_a = (now - a) * inverse_a, x_b = (now - b) * inverse_b;
          onsets[k] = if_less(x_a, x_b, b, a);
          inverses[k] = if_less(x_a, x_b, inverse_b, inverse_a);
        }
        const Pack first = min(onsets[0], min(onsets[1], onsets[2]));
        Pack quadratic = 0, linear = 0, constant = target;
#pragma GCC unroll 3
        for (int k = 0; k < 3; ++k) {
          const int i = (k + 1) % 3, j = (k + 2) % 3;
          const Pack one = max(onsets[k] - onsets[i], 0) * inverses[i];
          const Pack two = max(onsets[k] - onsets[j], 0) * inverses[j];
          const Pack weight =
              if_less(add_product(one * (one + twice), two, two + twice), target, inverses[k], 0);
          const Pack x = (first - onsets[k]) * weight;
          quadratic = add_product(quadratic, weight, weight);
          linear = add_product(linear, weight, x + floor);
          constant = less_product(constant, x, x + twice);
        }
        const Pack root = sqrt(max(add_product(linear * linear, quadratic, constant), 1e-200));
        return add_product(first, root - linear, 1 / quadratic);
      });
}

HWY_FLATTEN bool relax_3d(const Scheme& scheme, Index first_slot, Index lane, Index direction,
                          double* times, TileNews& news) {
  constexpr Index side = tile_side(3);
  const std::array<Index, 3> strides = scheme.lattice.strides;
  const auto line_at = [&](Index line) {
    return times + (first_slot + line / side * strides[0] + line % side * strides[1]) * lanes +
           lane;
  };
  Lanes before[side * side][side];
  for (Index line = 0; line < side * side; ++line) {
    for (Index z = 0; z < side; ++z) before[line][z] = load(line_at(line) + z * lanes);
  }
  if (!lower_3d(scheme, first_slot, lane, direction, times)) return false;

  const Lanes never = splat(unreached), shrink = splat(1 - tolerance);
  Lanes inside = never, faces[3][2] = {{never, never}, {never, never}, {never, never}};
  for (Index line = 0; line < side * side; ++line) {
#pragma GCC unroll 4
    for (Index z = 0; z < side; ++z) {
      const Index place[]{line / side, line % side, z};
      const double* own = line_at(line) + z * lanes;
      const Lanes time = load(own);
      const Lanes fallen =
          hn::IfThenElse(hn::Lt(time, hn::Mul(before[line][z], shrink)), time, never);
      inside = hn::Min(inside, fallen);
      const auto tell = [&](Lanes& face, Index step) HWY_ATTR {
        face = hn::Min(face, hn::IfThenElse(hn::Lt(time, load(own + step)), fallen, never));
      };
#pragma GCC unroll 3
      for (int k = 0; k < 3; ++k) {
        if (place[k] == 0) tell(faces[k][0], -strides[k] * lanes);
        if (place[k] == side - 1) tell(faces[k][1], strides[k] * lanes);
      }
    }
  }
  store(inside, news.inside.data() + lane);
  for (int k = 0; k < 6; ++k) store(faces[k / 2][k % 2], news.faces[k / 2][k % 2].data() + lane);
  return true;
}

HWY_FLATTEN Sides earlier_sides(const Scheme& scheme, Index first_slot, Index lane, Sides wanted,
                                const double* times) {
  const Index stride = scheme.lattice.strides[0] * lanes, steps[]{-stride, stride, -lanes, lanes};
  Lanes rises[]{splat(0), splat(0), splat(0), splat(0)};
  const auto scan_line = [&](Index x) HWY_ATTR {
#pragma GCC unroll 8
    for (Index z = 0; z < tile_side(2); ++z) {
      const Index i = (first_slot + z) * lanes + x * stride + lane;
      const Lanes time =
          hn::IfThenElseZero(hn::Lt(load(scheme.stencils + i), splat(blocked)), load(times + i));
#pragma GCC unroll 4
      for (int side = 0; side < 4; ++side)
        rises[side] = hn::Max(rises[side], hn::Sub(time, load(times + i + steps[side])));
    }
  };
  const auto found = [&]() HWY_ATTR {
    Sides sides = 0;
#pragma GCC unroll 4
    for (int side = 0; side < 4; ++side) sides |= any_positive(rises[side]) ? 1U << side : 0;
    return sides;
  };
  // The line at which the sweep enters mostly shows that it is needed.
  const bool backward = wanted & side_bit(0, true);
  scan_line(backward ? tile_side(2) - 1 : 0);
  if (const Sides sides = found(); (sides & wanted) == wanted) return sides | perhaps_more_sides;
  for (Index x = 1; x < tile_side(2); ++x) scan_line(backward ? x - 1 : x);
  return found();
}

using hn::Add, hn::Mul, hn::MulAdd;

void weigh_edges(const Lattice& lattice, const double* slowness, const Edges& edges) {
  const Index margin = lattice.strides[0];
  for (Index k = 0; k < lattice.grid.dimensions; ++k) {
    const Lanes half_spacing = splat(lattice.half_spacings[k]);
    const double* before = slowness - lattice.strides[k];
    for_each_vector(margin, lattice.slots, [&](Index i, auto... count) HWY_ATTR {
      const Lanes crossing =
          Mul(half_spacing, Add(load(slowness + i, count...), load(before + i, count...)));
      store(crossing, edges.crossings[k] + i, count...);
      store(hn::Div(splat(1), crossing), edges.inverse_crossings[k] + i, count...);
    });
  }
  for (Index direction = 0; lattice.grid.dimensions == 2 && direction < 4; ++direction) {
    const double* along_x = edges.crossings[0] + (direction & 1 ? margin : 0);
    const double* along_z = edges.crossings[1] + (direction & 2 ? 1 : 0);
    for_each_vector(margin, lattice.slots - margin, [&](Index i, auto... count) HWY_ATTR {
      const Lanes a = load(along_x + i, count...), b = load(along_z + i, count...);
      store(inverse_sqrt(MulAdd(a, a, Mul(b, b))), edges.inverse_diagonals[direction] + i,
            count...);
    });
  }
}

SweepKernels sweep_table() {
  return {lane_count(), weigh_edges, relax_2d, relax_3d, earlier_sides};
}

}  // namespace geoplumb::first_arrivals::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace geoplumb::first_arrivals {

HWY_EXPORT(sweep_table);

SweepKernels sweep_kernels() { return HWY_DYNAMIC_DISPATCH(sweep_table)(); }

}  // namespace geoplumb::first_arrivals
#endif
