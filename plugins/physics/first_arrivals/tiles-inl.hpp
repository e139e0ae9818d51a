// What the solver's kernels share. Like lanes-inl.hpp, it is included once for each instruction
// set.
#if defined(GEOPLUMB_FIRST_ARRIVALS_TILES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef GEOPLUMB_FIRST_ARRIVALS_TILES_INL
#undef GEOPLUMB_FIRST_ARRIVALS_TILES_INL
#else
#define GEOPLUMB_FIRST_ARRIVALS_TILES_INL
#endif

#include <geoplumb/sdk/lanes-inl.hpp>

#include "first_arrivals/scheme.hpp"

HWY_BEFORE_NAMESPACE();
namespace geoplumb::first_arrivals::HWY_NAMESPACE {
using namespace sdk::HWY_NAMESPACE;

inline constexpr hn::RebindToUnsigned<Doubles> words;

HWY_INLINE auto bits_of(Lanes x) { return hn::BitCast(words, x); }
HWY_INLINE Lanes from_bits(std::uint64_t bits) {
  return hn::BitCast(doubles, hn::Set(words, bits));
}
HWY_INLINE Lanes e_of(Lanes stencil) {
  return hn::BitCast(doubles, hn::ShiftLeft<shift_of_e>(bits_of(stencil)));
}
HWY_INLINE bool any_positive(Lanes x) { return !hn::AllFalse(doubles, hn::Gt(x, splat(0))); }

}  // namespace geoplumb::first_arrivals::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
