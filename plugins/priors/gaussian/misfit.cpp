#include "misfit.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "misfit.cpp"
#include <hwy/foreach_target.h>

#include <geoplumb/sdk/lanes-inl.hpp>

HWY_BEFORE_NAMESPACE();
namespace geoplumb::gaussian::HWY_NAMESPACE {
using namespace sdk::HWY_NAMESPACE;

double sum_of_squares(std::int64_t size, const double* observed, const double* predicted,
                      Weights weights, double* gradient) {
  const Lanes scale = splat(weights.scale);
  Lanes total = splat(0);
  for_each_vector(0, size, [&](std::int64_t i, auto... count) HWY_ATTR {
    Lanes residual = hn::Sub(load(observed + i, count...), load(predicted + i, count...));
    if (weights.mean) residual = hn::Sub(residual, load(weights.mean + i, count...));
    Lanes pull = hn::Mul(residual, scale);
    if (weights.precision) pull = hn::Mul(pull, load(weights.precision + i, count...));
    store(pull, gradient + i, count...);
    total = hn::MulAdd(pull, residual, total);
  });
  return sum(total);
}

}  // namespace geoplumb::gaussian::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace geoplumb::gaussian {

HWY_EXPORT(sum_of_squares);

double misfit(std::int64_t count, const double* observed, const double* predicted,
              const Weights& weights, double* gradient) {
  return HWY_DYNAMIC_DISPATCH(sum_of_squares)(count, observed, predicted, weights, gradient);
}

}  // namespace geoplumb::gaussian
#endif
