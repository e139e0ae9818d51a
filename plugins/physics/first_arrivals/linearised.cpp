#include "first_arrivals/linearised.hpp"

#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "first_arrivals/linearised.cpp"
#include <hwy/foreach_target.h>

#include "first_arrivals/tiles-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace geoplumb::first_arrivals::HWY_NAMESPACE {
using hn::Add, hn::Mul, hn::MulAdd, hn::Sub;

constexpr std::uint64_t side_bits = 63;

HWY_INLINE auto has_side(Lanes first_weight, std::uint64_t bit) {
  return hn::RebindMask(doubles, hn::TestBit(bits_of(first_weight), hn::Set(words, bit)));
}
HWY_INLINE auto lacks_sides(Lanes first_weight, std::uint64_t bits) {
  return hn::RebindMask(
      doubles, hn::Eq(hn::And(bits_of(first_weight), hn::Set(words, bits)), hn::Zero(words)));
}

template <int Axes>
struct Weights {
  HWY_INLINE Lanes along(int axis, Index i) const {
    if (axis + 1 < Axes) return load(first + axis * size + i);
    const Lanes rest = Sub(splat(1), load(first + i));
    return Axes == 2 ? rest : Sub(rest, load(first + size + i));
  }
  // The weight times the factor, where the node depends on that side.
  HWY_INLINE Lanes times(int axis, std::uint64_t bit, Index i, Lanes factor) const {
    return hn::IfThenElseZero(has_side(load(first + i), bit), Mul(along(axis, i), factor));
  }
  const double* first;
  Index size;
};

// A neighbour for each axis.
template <int Axes>
struct Direction {
  HWY_INLINE Direction(const Lattice& lattice, Index direction) {
    for (int k = 0; k < Axes; ++k) {
      const bool backward = direction >> k & 1;
      step[k] = (backward ? lanes : -lanes) * lattice.strides[k];
      bit[k] = side_bit(k, backward);
      other_bits &= ~bit[k];
    }
  }
  Index step[Axes];
  std::uint64_t bit[Axes], other_bits = side_bits;
};

template <int Axes>
HWY_FLATTEN void find_weights(const Scheme& scheme, const double* times, double* weights) {
  const std::array<Index, 3> strides = scheme.lattice.strides;
  const std::array<double*, 3> inverses = scheme.edges.inverse_crossings;
  const double* stencils = scheme.stencils;
  const Index size = scheme.lattice.slots * lanes, margin = strides[0] * lanes;
  std::fill_n(weights, margin, 0.0);
  std::fill_n(weights + size - margin, margin, 0.0);
  for (Index i = margin; i < size - margin; i += lane_count()) {
    const Lanes stencil = load(stencils + i), e = e_of(stencil);
    const Lanes time = hn::IfThenElseZero(hn::Lt(stencil, splat(blocked)), load(times + i));
    Lanes slopes[Axes], total = splat(1e-100), sides = splat(0);
#pragma GCC unroll 3
    for (int k = 0; k < Axes; ++k) {
      const double* inverse = inverses[k] + static_cast<std::size_t>(i) / lanes;
      const Lanes before = Mul(Sub(time, load(times + i - strides[k] * lanes)), splat(*inverse));
      const Lanes after =
          Mul(Sub(time, load(times + i + strides[k] * lanes)), splat(inverse[strides[k]]));
      const auto backward = hn::Gt(after, before);
      const Lanes m = hn::Max(before, after);
      const auto counts = hn::Gt(m, Mul(e, splat(causal_margin - 1)));
      const Lanes slope =
          Mul(Add(m, e), hn::IfThenElse(backward, splat(inverse[strides[k]]), splat(*inverse)));
      slopes[k] = hn::IfThenElseZero(counts, slope);
      total = Add(total, slopes[k]);
      const Lanes side =
          hn::IfThenElse(backward, from_bits(side_bit(k, true)), from_bits(side_bit(k, false)));
      sides = hn::IfThenElse(counts, hn::Or(sides, side), sides);
    }
    const Lanes scale = hn::Div(splat(1), total);
    // A weight of 0 with bits in it would be a subnormal number, which is slow.
    const Lanes first = MulAdd(slopes[0], scale, splat(1e-30));
    store(hn::OrAnd(sides, first, from_bits(~side_bits)), weights + i);
    if constexpr (Axes == 3) store(Mul(slopes[1], scale), weights + size + i);
  }
}

// Calls body(index in a lane array) for each vector of a tile, in the order of memory.
template <int Axes, class Body>
HWY_INLINE void scan_tile(const Lattice& lattice, Index first_slot, Body&& body) {
  constexpr Index side = tile_side(Axes);
  for (Index x = 0; x < side; ++x) {
    for (Index y = 0; y < (Axes == 3 ? side : 1); ++y) {
      const Index first = (first_slot + x * lattice.strides[0] + y * lattice.strides[1]) * lanes;
#pragma GCC unroll 8
      for (Index i = 0; i < side * lanes; i += lane_count()) body(first + i);
    }
  }
}

template <int Axes>
HWY_FLATTEN Sides sides_in_use(const Lattice& lattice, Index first_slot, const double* weights,
                               const double* values, double negligible) {
  Lanes found = splat(0);
  scan_tile<Axes>(lattice, first_slot, [&](Index i) HWY_ATTR {
    found = hn::IfThenElse(hn::Gt(hn::Abs(load(values + i)), splat(negligible)),
                           hn::Or(found, load(weights + i)), found);
  });
  std::uint64_t each[lanes] = {};
  hn::StoreU(bits_of(found), words, each);
  return std::accumulate(each, each + lanes, std::uint64_t{0}, std::bit_or()) & side_bits;
}

template <class Body>
HWY_INLINE void sweep_tile(const Lattice& lattice, Index first_slot, Index direction, Body&& body) {
  for (const Index offset : lattice.node_orders[direction]) {
    for (Index lane = 0; lane < lanes; lane += lane_count())
      body((first_slot + offset) * lanes + lane);
  }
}

template <int Axes>
HWY_FLATTEN bool pull(const Lattice& lattice, Index first_slot, Index direction,
                      const double* weights, double* pending, double* totals, double negligible) {
  const Direction<Axes> upwind(lattice, direction);
  const Weights<Axes> weight{weights, lattice.slots * lanes};
  Lanes moved = splat(0);
  sweep_tile(lattice, first_slot, direction ^ ((1 << Axes) - 1), [&](Index i) HWY_ATTR {
    const auto chosen = lacks_sides(load(weights + i), upwind.other_bits);
    const Lanes all = load(pending + i), taken = hn::IfThenElseZero(chosen, all);
    Lanes flows[Axes];
    for (int k = 0; k < Axes; ++k) flows[k] = weight.times(k, upwind.bit[k], i, taken);
    store(hn::IfThenZeroElse(chosen, all), pending + i);
    store(Add(load(totals + i), taken), totals + i);
    for (int k = 0; k < Axes; ++k) {
      store(Add(load(pending + i + upwind.step[k]), flows[k]), pending + i + upwind.step[k]);
    }
    moved = hn::Max(moved, hn::Abs(taken));
  });
  return any_positive(Sub(moved, splat(negligible)));
}

// An edge's crossing is spacing * (s + s') / 2, so m * d crossing = the rise in time * (ds + ds') *
// this.
HWY_INLINE double edge_factor(const double* inverse_crossing, double half_spacing) {
  return *inverse_crossing * half_spacing;
}

template <int Axes>
HWY_FLATTEN void pull_to_slowness(const Scheme& scheme, const double* times, const double* weights,
                                  const double* totals, double* slowness_cotangent) {
  const std::array<Index, 3> strides = scheme.lattice.strides;
  const std::array<double*, 3> inverses = scheme.edges.inverse_crossings;
  const Point halves = scheme.lattice.half_spacings;
  const Index slots = scheme.lattice.slots;
  const Weights<Axes> weight{weights, slots * lanes};
  for (Index slot = strides[0]; slot < slots - strides[0]; ++slot) {
#pragma GCC unroll 3
    for (int k = 0; k < Axes; ++k) {
      Lanes edge = splat(0);
      for (Index i = slot * lanes; i < (slot + 1) * lanes; i += lane_count()) {
        const Index j = i - strides[k] * lanes;
        const Lanes flow = Sub(weight.times(k, side_bit(k, false), i, load(totals + i)),
                               weight.times(k, side_bit(k, true), j, load(totals + j)));
        edge = MulAdd(flow, Sub(load(times + i), load(times + j)), edge);
      }
      const double part = sum(edge) * edge_factor(inverses[k] + slot, halves[k]);
      slowness_cotangent[slot] += part;
      slowness_cotangent[slot - strides[k]] += part;
    }
  }
}

template <int Axes>
HWY_FLATTEN void push_from_slowness(const Scheme& scheme, const double* times,
                                    const double* weights, const double* slowness_tangent,
                                    double* own_parts) {
  const std::array<Index, 3> strides = scheme.lattice.strides;
  const std::array<double*, 3> inverses = scheme.edges.inverse_crossings;
  const Point halves = scheme.lattice.half_spacings;
  const Index slots = scheme.lattice.slots;
  const Weights<Axes> weight{weights, slots * lanes};
  for (Index i = strides[0] * lanes; i < (slots - strides[0]) * lanes; i += lane_count()) {
    const Index slot = i / lanes;
    Lanes own = splat(0);
#pragma GCC unroll 6
    for (int side = 0; side < 2 * Axes; ++side) {
      const int k = side / 2;
      const bool backward = side % 2 == 1;
      const Index other = backward ? slot + strides[k] : slot - strides[k];
      const double change = (slowness_tangent[slot] + slowness_tangent[other]) *
                            edge_factor(inverses[k] + (backward ? other : slot), halves[k]);
      const Lanes rise = Sub(load(times + i), load(times + i + (other - slot) * lanes));
      own = MulAdd(weight.times(k, side_bit(k, backward), i, rise), splat(change), own);
    }
    store(own, own_parts + i);
  }
}

template <int Axes>
HWY_FLATTEN bool push(const Lattice& lattice, Index first_slot, Index direction,
                      const double* weights, const double* own_parts, double* tangents) {
  const Direction<Axes> upwind(lattice, direction);
  const Weights<Axes> weight{weights, lattice.slots * lanes};
  Lanes moved = splat(0);
  sweep_tile(lattice, first_slot, direction, [&](Index i) HWY_ATTR {
    Lanes tangent = load(own_parts + i);
    for (int k = 0; k < Axes; ++k) {
      tangent =
          Add(tangent, weight.times(k, upwind.bit[k], i, load(tangents + i + upwind.step[k])));
    }
    const Lanes old = load(tangents + i);
    tangent = hn::IfThenElse(lacks_sides(load(weights + i), upwind.other_bits), tangent, old);
    store(tangent, tangents + i);
    moved = hn::Max(moved, hn::NegMulAdd(splat(1e-13), hn::Abs(old), hn::Abs(Sub(tangent, old))));
  });
  return any_positive(moved);
}

template <int Axes>
LinearisedKernels linearised_table() {
  return {find_weights<Axes>,     sides_in_use<Axes>,       pull<Axes>,
          pull_to_slowness<Axes>, push_from_slowness<Axes>, push<Axes>};
}
LinearisedKernels choose_linearised(Index dimensions) {
  return dimensions == 2 ? linearised_table<2>() : linearised_table<3>();
}

}  // namespace geoplumb::first_arrivals::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace geoplumb::first_arrivals {

HWY_EXPORT(choose_linearised);

LinearisedKernels linearised_kernels(Index dimensions) {
  return HWY_DYNAMIC_DISPATCH(choose_linearised)(dimensions);
}

}  // namespace geoplumb::first_arrivals
#endif
