// Vectors of doubles for a file of Highway kernels, which is compiled once for each instruction
// set. Include it after <hwy/foreach_target.h>; the guard lets it in once for each of them.
#if defined(GEOPLUMB_SDK_LANES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef GEOPLUMB_SDK_LANES_INL
#undef GEOPLUMB_SDK_LANES_INL
#else
#define GEOPLUMB_SDK_LANES_INL
#endif

#include <hwy/highway.h>
#include <geoplumb/sdk/aligned.hpp>

HWY_BEFORE_NAMESPACE();
namespace geoplumb::sdk::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Doubles = hn::CappedTag<double, max_lanes>;
using Lanes = hn::Vec<Doubles>;
inline constexpr Doubles doubles;

HWY_INLINE std::int64_t lane_count() { return static_cast<std::int64_t>(hn::Lanes(doubles)); }
HWY_INLINE Lanes splat(double value) { return hn::Set(doubles, value); }
HWY_INLINE Lanes load(const double* from) { return hn::LoadU(doubles, from); }
HWY_INLINE void store(Lanes lanes, double* to) { hn::StoreU(lanes, doubles, to); }
HWY_INLINE double sum(Lanes lanes) { return hn::GetLane(hn::SumOfLanes(doubles, lanes)); }

// The first `count` lanes only, with the others zero. No other memory is touched.
HWY_INLINE Lanes load(const double* from, std::int64_t count) {
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2
  return hn::MaskedLoad(hn::FirstN(doubles, count), doubles, from);
#else
  double part[max_lanes] = {};
  for (std::int64_t i = 0; i < count; ++i) part[i] = from[i];
  return load(part);
#endif
}

HWY_INLINE void store(Lanes lanes, double* to, std::int64_t count) {
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2
  hn::BlendedStore(lanes, hn::FirstN(doubles, count), doubles, to);
#else
  double part[max_lanes];
  store(lanes, part);
  for (std::int64_t i = 0; i < count; ++i) to[i] = part[i];
#endif
}

// Covers [begin, end) with calls of body(index) for whole vectors, which start at multiples of
// the lane count, and body(index, count) for the ends. A body that takes `auto... count` and
// hands it to load and store serves for both.
template <class Body>
HWY_INLINE void for_each_vector(std::int64_t begin, std::int64_t end, Body&& body) {
  const std::int64_t width = lane_count();
  std::int64_t index = HWY_MIN(end, (begin + width - 1) / width * width);
  if (index > begin) body(begin, index - begin);
  for (; index + width <= end; index += width) body(index);
  if (index < end) body(index, end - index);
}

// 1 / sqrt(x) to within two units in the last place, for positive x.
HWY_INLINE Lanes inverse_sqrt(Lanes x) {
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
  // The divider is several times slower than a 14-bit estimate y and the series of
  // y (1 - e)^(-1/2), where e = 1 - x y^2.
  const Lanes y{_mm512_rsqrt14_pd(x.raw)};
  const Lanes e = hn::NegMulAdd(hn::Mul(x, y), y, splat(1));
  const Lanes series = hn::MulAdd(hn::MulAdd(e, splat(0.3125), splat(0.375)), e, splat(0.5));
  return hn::MulAdd(hn::Mul(y, e), series, y);
#else
  return hn::Div(splat(1), hn::Sqrt(x));
#endif
}

}  // namespace geoplumb::sdk::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
