// In an absorbing layer, with F and G the filters at the nodes and between them, the second
// derivative is -F B^T G B u, and its adjoint is -B^T G B F u. Each is computed in one sweep along
// its axis, which carries the neighbours in registers. The filters' memories lie in that order.
#include "acoustic/stencil.hpp"

#include <cmath>

#include "acoustic/differences.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "acoustic/stencil.cpp"
#include <hwy/foreach_target.h>

#include "waves/cells-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace geoplumb::acoustic::HWY_NAMESPACE {
using namespace waves;
using namespace waves::HWY_NAMESPACE;

// Loads that straddle two vectors and shifts in registers wait on different units, so the cells
// before a vector come by the one and those after it by the other.
template <class Real, int Radius, bool Adjoint>
class Step {
 public:
  Step(const Operands<Real>& operands, Real* planes, const Box& box, Index step)
      : operands_(operands),
        domain_(*operands.domain),
        strips_(domain_, box),
        coefficients_(operands.coefficients + strips_.origin),
        u_(planes + step % 2 * domain_.plane + strips_.origin),
        next_(planes + (step + 1) % 2 * domain_.plane + strips_.origin),
        memory_x_(planes + 2 * domain_.plane),
        memory_z_(planes + 4 * domain_.plane) {}

  void advance() const {
    const Strips<Real>& s = strips_;
    if (domain_.free_surface && s.top == 0) s.mirror(u_ - s.origin, Radius - 1, 0, -1);
    end_layer(s.top, s.inner_top);
    rows<true>(s.inner_top, s.inner_bottom);
    end_layer(s.inner_bottom, s.bottom);
  }

 private:
  using V = Cells<Real>;
  using Weights = std::array<Real, Radius + 1>;
  static constexpr Index width = lanes<Real>();

  static HWY_INLINE Weights first(double spacing) {
    Weights weights;
    for (int k = 0; k <= Radius; ++k) weights[k] = Differences<Radius>::first[k] * (1 / spacing);
    return weights;
  }
  static HWY_INLINE Weights second(double spacing) {
    Weights weights;
    const double scale = 1 / (spacing * spacing);
    for (int k = 0; k <= Radius; ++k) weights[k] = Differences<Radius>::second[k] * scale;
    return weights;
  }
  // The sum of weights[k] * term(k) for k from 0 to Radius.
  static HWY_INLINE V weighted(const Weights& weights, V at_zero, const auto& term) {
    return sum_from<Radius>(weights[0] * at_zero,
                            [&](auto k) GEOPLUMB_BODY { return weights[k] * term(k); });
  }

  // Without `WithZ` the update leaves out u_zz.
  template <bool WithZ>
  void rows(Index top, Index bottom) const {
    const Strips<Real>& s = strips_;
    interior<WithZ>({s.inner_left, s.inner_right, top, bottom});
    side_layer<WithZ>({s.left, s.inner_left, top, bottom});
    side_layer<WithZ>({s.inner_right, s.right, top, bottom});
  }

  template <bool WithZ>
  HWY_NOINLINE void interior(Box box) const {
    const Weights in_x = second(domain_.dx());
    Weights in_z = WithZ ? second(domain_.dz()) : Weights{};
    in_z[0] += in_x[0];
    const Index stride = domain_.stride;
    for (Index row = box.top; row < box.bottom; ++row) {
      const Real *u = u_ + row * stride, *coefficients = coefficients_ + row * stride;
      Real* next = next_ + row * stride;
      V here = load(u + box.left);
      for (Index i = box.left; i < box.right; i += width) {
        const V following = load(u + i + width);
        const V rest = WithZ ? vertical(in_z, u + i, here, stride) : in_z[0] * here;
        const V laplacian = sum_from<Radius>(rest, [&](auto k) GEOPLUMB_BODY {
          return in_x[k] * (load(u + i - k) + after<k>(here, following));
        });
        store(load(coefficients + i) * laplacian + (2 * here - load(next + i)), next + i);
        here = following;
      }
    }
  }

  static HWY_INLINE V vertical(const Weights& weights, const Real* u, V here, Index stride) {
    return weighted(weights, here, [&](auto k) GEOPLUMB_BODY {
      return load(u - k * stride) + load(u + k * stride);
    });
  }

  template <bool WithZ>
  HWY_NOINLINE void side_layer(Box box) const {
    if (box.size() == 0) return;
    const Weights b = first(domain_.dx()), in_z = second(domain_.dz());
    const Damping<Real> at_nodes = operands_.along_x[0], between = operands_.along_x[1];
    const Index stride = domain_.stride;
    const auto slope = [&](V here, V following) GEOPLUMB_BODY {
      return weighted(b, here, [&](auto k) GEOPLUMB_BODY { return after<k>(here, following); });
    };
    // A cell's place in the memories must not depend on the box.
    const bool is_left = box.left < domain_.padding;
    const Index begin = is_left ? 0 : strips_.right_layer;
    const Index columns = is_left ? strips_.left_layer : strips_.row_end - begin;
    Real* const memories = memory_x_ + 2 * (begin * domain_.height + box.left - begin);
    for (Index row = box.top; row < box.bottom; ++row) {
      const Real *u = u_ + row * stride, *coefficients = coefficients_ + row * stride;
      Real *next = next_ + row * stride, *memory = memories + 2 * row * columns;
      V here = load(u + box.left), input = here;
      if constexpr (Adjoint) input += remember_x(at_nodes, box.left, here, memory);
      V previous_flux = slope(load(u + box.left - width), input);
      for (Index i = box.left; i < box.right; i += width, memory += 2 * width) {
        const V following = load(u + i + width);
        V flux;
        if constexpr (Adjoint) {
          const V last_input = input;
          input = following;
          if (i + width < box.right)
            input += remember_x(at_nodes, i + width, following, memory + 2 * width);
          flux = slope(last_input, input);
        } else {
          flux = weighted(b, here, [&](auto k) GEOPLUMB_BODY { return load(u + i + k); });
        }
        flux += remember_x(between, i, flux, memory + width);
        V minus_u_xx =
            weighted(b, flux, [&](auto k) GEOPLUMB_BODY { return before<k>(previous_flux, flux); });
        if constexpr (!Adjoint) minus_u_xx += remember_x(at_nodes, i, minus_u_xx, memory);
        const V laplacian = WithZ ? vertical(in_z, u + i, here, stride) - minus_u_xx : -minus_u_xx;
        store(load(coefficients + i) * laplacian + (2 * here - load(next + i)), next + i);
        here = following;
        previous_flux = flux;
      }
    }
  }

  HWY_NOINLINE void end_layer(Index top, Index bottom) const {
    if (top == bottom) return;
    rows<false>(top, bottom);
    const Weights b = first(domain_.dz());
    const Damping<Real> at_nodes = operands_.along_z[0], between = operands_.along_z[1];
    const Index stride = domain_.stride, count = bottom - top;
    for (Index column = strips_.left; column < strips_.right; column += width) {
      const Index start = top * stride + column;
      const Real *u = u_ + start, *coefficients = coefficients_ + start;
      Real *next = next_ + start, *memory = memory_z_ + 2 * (column * domain_.height + top * width);
      // inputs[k] is k rows below the current one, and fluxes[k] is k rows above it.
      std::array<V, Radius + 1> inputs = {}, fluxes = {};
      const auto descend = [&](Index i) GEOPLUMB_BODY {
        for (int k = 0; k < Radius; ++k) inputs[k] = inputs[k + 1];
        for (int k = Radius; k > 0; --k) fluxes[k] = fluxes[k - 1];
        const Index lowest = i + Radius;
        V& input = inputs[Radius] = load(u + lowest * stride);
        if (Adjoint && lowest >= 0 && lowest < count) {
          input += remember_z(at_nodes, top + lowest, input, memory + 2 * lowest * width);
        }
        fluxes[0] = weighted(b, inputs[0], [&](auto k) GEOPLUMB_BODY { return inputs[k]; });
      };
#pragma GCC unroll 8
      for (Index i = -2 * Radius; i < 0; ++i) descend(i);
      for (Index i = 0; i < count; ++i) {
        descend(i);
        fluxes[0] += remember_z(between, top + i, fluxes[0], memory + (2 * i + 1) * width);
        V minus_u_zz = weighted(b, fluxes[0], [&](auto k) GEOPLUMB_BODY { return fluxes[k]; });
        if constexpr (!Adjoint)
          minus_u_zz += remember_z(at_nodes, top + i, minus_u_zz, memory + 2 * i * width);
        store(load(next + i * stride) - load(coefficients + i * stride) * minus_u_zz,
              next + i * stride);
      }
    }
  }

  const Operands<Real>& operands_;
  const Domain& domain_;
  const Strips<Real> strips_;
  const Real* coefficients_;
  Real *u_, *next_, *memory_x_, *memory_z_;
};

template <class Real, int Radius, bool Adjoint>
void advance(const Operands<Real>& operands, Real* planes, const Box& box, Index step, int) {
  Step<Real, Radius, Adjoint>(operands, planes, box, step).advance();
}

template <int Radius>
Scheme scheme_of() {
  return {.fields = {Field{}},
          .phases = 1,
          .second_order = true,
          .planes = 6,
          .between = Differences<Radius>::between(),
          .courant = 2 / std::sqrt(Differences<Radius>::largest_eigenvalue()),
          .safety = 0.98,
          .in_single = {advance<float, Radius, false>, advance<float, Radius, true>},
          .in_double = {advance<double, Radius, false>, advance<double, Radius, true>}};
}

Scheme choose_scheme(Index radius) {
  return radius == 1 ? scheme_of<1>() : radius == 2 ? scheme_of<2>() : scheme_of<4>();
}

}  // namespace geoplumb::acoustic::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace geoplumb::acoustic {

HWY_EXPORT(choose_scheme);

waves::Scheme make_scheme(waves::Index radius) {
  return HWY_DYNAMIC_DISPATCH(choose_scheme)(radius);
}

}  // namespace geoplumb::acoustic
#endif
