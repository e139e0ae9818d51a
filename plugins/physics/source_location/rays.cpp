#include "rays.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "rays.cpp"
#include <hwy/foreach_target.h>

#include <geoplumb/sdk/lanes-inl.hpp>

HWY_BEFORE_NAMESPACE();
namespace geoplumb::source_location::HWY_NAMESPACE {
using namespace sdk::HWY_NAMESPACE;

// Added to each squared distance, so that a hypocentre on a station has a zero gradient.
constexpr double tiny_square = 1e-200;

class Offsets {
 public:
  explicit Offsets(const Fan& fan)
      : x_(fan.stations[0].data()),
        y_(fan.stations[1].data()),
        z_(fan.stations[2].data()),
        source_(fan.source.position) {}
  // From station to source.
  HWY_INLINE Lanes x(std::int64_t i) const { return hn::Sub(splat(source_[0]), load(x_ + i)); }
  HWY_INLINE Lanes y(std::int64_t i) const { return hn::Sub(splat(source_[1]), load(y_ + i)); }
  HWY_INLINE Lanes z(std::int64_t i) const { return hn::Sub(splat(source_[2]), load(z_ + i)); }
  HWY_INLINE Lanes square(std::int64_t i) const {
    return hn::MulAdd(x(i), x(i),
                      hn::MulAdd(y(i), y(i), hn::MulAdd(z(i), z(i), splat(tiny_square))));
  }

 private:
  const double* x_;
  const double* y_;
  const double* z_;
  std::array<double, 3> source_;
};

void times(const Fan& fan, double* time, double* inverse_distance) {
  const Offsets offsets(fan);
  const std::int64_t begin = fan.begin;
  const Lanes slowness = splat(fan.source.slowness);
  const Lanes origin_time = splat(fan.source.origin_time);
  for_each_vector(begin, fan.end, [&](std::int64_t i, auto... count) HWY_ATTR {
    const Lanes square = offsets.square(i);
    const Lanes inverse = inverse_sqrt(square);
    store(hn::MulAdd(hn::Mul(square, slowness), inverse, origin_time), time + (i - begin),
          count...);
    if (inverse_distance) store(inverse, inverse_distance + (i - begin), count...);
  });
}

Source pull_back(const Fan& fan, const double* inverse_distance, const double* cotangent) {
  const Offsets offsets(fan);
  const std::int64_t begin = fan.begin;
  Lanes x = splat(0), y = x, z = x, origin_time = x, slowness = x;
  for_each_vector(begin, fan.end, [&](std::int64_t i, auto... count) HWY_ATTR {
    const Lanes weight = load(cotangent + (i - begin), count...);
    const Lanes scaled = hn::Mul(weight, load(inverse_distance + (i - begin), count...));
    x = hn::MulAdd(scaled, offsets.x(i), x);
    y = hn::MulAdd(scaled, offsets.y(i), y);
    z = hn::MulAdd(scaled, offsets.z(i), z);
    slowness = hn::MulAdd(scaled, offsets.square(i), slowness);
    origin_time = hn::Add(origin_time, weight);
  });
  const double s = fan.source.slowness;
  return {{s * sum(x), s * sum(y), s * sum(z)}, sum(origin_time), sum(slowness)};
}

void push_forward(const Fan& fan, const double* inverse_distance, const Source& tangent,
                  double* time) {
  const Offsets offsets(fan);
  const std::int64_t begin = fan.begin;
  const double s = fan.source.slowness;
  for_each_vector(begin, fan.end, [&](std::int64_t i, auto... count) HWY_ATTR {
    Lanes change = hn::Mul(offsets.square(i), splat(tangent.slowness));
    change = hn::MulAdd(offsets.x(i), splat(s * tangent.position[0]), change);
    change = hn::MulAdd(offsets.y(i), splat(s * tangent.position[1]), change);
    change = hn::MulAdd(offsets.z(i), splat(s * tangent.position[2]), change);
    const Lanes inverse = load(inverse_distance + (i - begin), count...);
    store(hn::MulAdd(change, inverse, splat(tangent.origin_time)), time + (i - begin), count...);
  });
}

}  // namespace geoplumb::source_location::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace geoplumb::source_location {

HWY_EXPORT(times);
HWY_EXPORT(pull_back);
HWY_EXPORT(push_forward);

void arrival_times(const Fan& fan, double* time, double* inverse_distance) {
  HWY_DYNAMIC_DISPATCH(times)(fan, time, inverse_distance);
}
Source pull_back_times(const Fan& fan, const double* inverse_distance, const double* cotangent) {
  return HWY_DYNAMIC_DISPATCH(pull_back)(fan, inverse_distance, cotangent);
}
void push_forward_times(const Fan& fan, const double* inverse_distance, const Source& tangent,
                        double* time) {
  HWY_DYNAMIC_DISPATCH(push_forward)(fan, inverse_distance, tangent, time);
}

}  // namespace geoplumb::source_location
#endif
