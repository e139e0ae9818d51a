#include "tests/benchmarks/bare_loop.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "tests/benchmarks/bare_loop.cpp"
#include <hwy/foreach_target.h>

#include <geoplumb/sdk/lanes-inl.hpp>

HWY_BEFORE_NAMESPACE();
namespace geoplumb::HWY_NAMESPACE {
using namespace sdk::HWY_NAMESPACE;

double loop(const BarePicks& picks, const double* point, double* gradient, bool divide) {
  const std::size_t events = picks.starts.size() - 1;
  const double slowness = 1 / point[4 * events];
  Lanes squares = splat(0), by_slowness = splat(0);
  for (std::size_t e = 0; e < events; ++e) {
    const double* source = point + 3 * e;
    const Lanes origin_time = splat(point[3 * events + e]);
    Lanes by_x = splat(0), by_y = by_x, by_z = by_x, by_time = by_x;
    for_each_vector(
        picks.starts[e], picks.starts[e + 1], [&](std::int64_t i, auto... count) HWY_ATTR {
          const Lanes x = hn::Sub(splat(source[0]), load(&picks.x[i], count...));
          const Lanes y = hn::Sub(splat(source[1]), load(&picks.y[i], count...));
          const Lanes z = hn::Sub(splat(source[2]), load(&picks.z[i], count...));
          const Lanes square = hn::MulAdd(x, x, hn::MulAdd(y, y, hn::Mul(z, z)));
          const Lanes inverse = divide ? hn::Div(splat(1), hn::Sqrt(square)) : inverse_sqrt(square);
          const Lanes distance = hn::Mul(square, inverse);
          const Lanes residual = hn::Sub(load(&picks.time[i], count...),
                                         hn::MulAdd(distance, splat(slowness), origin_time));
          const Lanes pull = hn::Mul(residual, load(&picks.precision[i], count...));
          const Lanes scaled = hn::Mul(pull, inverse);
          squares = hn::MulAdd(pull, residual, squares);
          by_slowness = hn::MulAdd(pull, distance, by_slowness);
          by_x = hn::MulAdd(scaled, x, by_x);
          by_y = hn::MulAdd(scaled, y, by_y);
          by_z = hn::MulAdd(scaled, z, by_z);
          by_time = hn::Add(pull, by_time);
        });
    gradient[3 * e] = slowness * sum(by_x);
    gradient[3 * e + 1] = slowness * sum(by_y);
    gradient[3 * e + 2] = slowness * sum(by_z);
    gradient[3 * events + e] = sum(by_time);
  }
  gradient[4 * events] = -slowness * slowness * sum(by_slowness);
  return sum(squares) / 2;
}

}  // namespace geoplumb::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace geoplumb {

HWY_EXPORT(loop);

double bare_misfit(const BarePicks& picks, const double* point, double* gradient, bool divide) {
  return HWY_DYNAMIC_DISPATCH(loop)(picks, point, gradient, divide);
}

}  // namespace geoplumb
#endif
