#include "layers/tracer.hpp"

#include <algorithm>
#include <cmath>

namespace geoplumb::layers {
namespace {

// As a share of the offset. A horizontal ray is the limit of one that covers so little depth, and
// needs no case of its own.
constexpr double least_thickness = 1e-30;

// 1 - (slow / fast)^2, without cancellation.
double contrast_of(double slow, double fast) { return (fast - slow) / fast * (1 + slow / fast); }

// The interface by which a ray leaves a layer, going down (step 1) or up (step -1).
Index exit_of(Index layer, Index step) { return step > 0 ? layer : layer - 1; }

// The layer in which a leg from this sensor to the refractor starts.
Index start_of(const auto& sensor, Index refractor, Index step) {
  return step > 0 ? std::min(sensor.below, refractor) : std::max(sensor.above, refractor);
}

// The q at which the segments cover the offset.
double find_tangent(const auto& segments, double offset) {
  if (offset == 0) return 0;
  double slope = 0;
  for (const auto& segment : segments) slope += segment.thickness * segment.ratio;
  double q = offset / slope;
  // The slowest rise, towards a critical angle, takes some 50 steps.
  for (int iteration = 0; iteration < 200; ++iteration) {
    double reach = 0;
    slope = 0;
    for (const auto& [thickness, ratio, contrast] : segments) {
      const double scale = 1 / std::sqrt(1 + contrast * q * q);
      reach += thickness * ratio * scale;
      slope += thickness * ratio * scale * scale * scale;
    }
    const double shortfall = offset - reach * q;
    if (shortfall <= 1e-15 * offset) break;
    const double rise = shortfall / slope;
    q += rise;
    // The error that is left is the square of this.
    if (rise <= 1e-8 * q) break;
  }
  return q;
}

}  // namespace

Tracer::Tracer(Index layers, Index most_pairs, bool head_waves)
    : head_waves_(head_waves), rays_(most_pairs), segments_(layers), passages_(layers) {}

void Tracer::trace(const Layers& layers, std::span<const Pair> pairs, double* time,
                   double* jacobian) {
  layers_ = layers;
  const Index count = std::ssize(layers.velocity), width = jacobian_width(count);
  for (Index i = 0; i < std::ssize(pairs); ++i) {
    rays_[i] = {locate(pairs[i].top), locate(pairs[i].bottom)};
    time[i] = direct_time(rays_[i], pairs[i].offset, jacobian ? jacobian + i * width : nullptr);
  }
  if (!head_waves_) return;
  for (Index k = 0; k + 1 < count; ++k) {
    try_refractor(k + 1, 1, pairs, time);
    try_refractor(k, -1, pairs, time);
  }
  if (!jacobian) return;
  for (Index i = 0; i < std::ssize(pairs); ++i) {
    if (rays_[i].refractor < 0) continue;
    differentiate_head_wave(rays_[i], pairs[i].offset, jacobian + i * width);
  }
}

Slopes Tracer::slopes(Index pair) const {
  const Ray& ray = rays_[pair];
  if (ray.refractor < 0) return ray.direct;
  const double fast = layers_.velocity[ray.refractor];
  const auto slope_at = [&](const Sensor& sensor) {
    const double slow = layers_.velocity[start_of(sensor, ray.refractor, ray.step)];
    return -static_cast<double>(ray.step) * std::sqrt(contrast_of(slow, fast)) / slow;
  };
  return {slope_at(ray.top), slope_at(ray.bottom), 1 / fast};
}

Tracer::Sensor Tracer::locate(double depth) const {
  const std::span<const double> depths = layers_.interfaces;
  const auto [first, last] = std::equal_range(depths.begin(), depths.end(), depth);
  return {depth, first - depths.begin(), last - depths.begin()};
}

double Tracer::direct_time(Ray& ray, double offset, double* derivatives) {
  const auto& [interfaces, velocity] = layers_;
  Index first = ray.top.below, last = ray.bottom.above;
  const Index fastest = std::max_element(velocity.begin() + std::min(first, last),
                                         velocity.begin() + std::max(first, last) + 1) -
                        velocity.begin();
  // Between two sensors on one interface, the ray runs on the faster side.
  if (first > last) first = last = fastest;
  for (Index k = first; k <= last; ++k) {
    const double top = k == first ? ray.top.depth : interfaces[k - 1];
    const double base = k == last ? ray.bottom.depth : interfaces[k];
    segments_[k] = {base - top, velocity[k] / velocity[fastest],
                    contrast_of(velocity[k], velocity[fastest])};
  }
  segments_[fastest].thickness = std::max(segments_[fastest].thickness, least_thickness * offset);

  const double q = find_tangent(std::span(segments_).subspan(first, last - first + 1), offset);
  const double fastest_cosine = 1 / std::sqrt(1 + q * q);
  double time = q * fastest_cosine * offset / velocity[fastest];
  ray.direct.offset = q * fastest_cosine / velocity[fastest];
  const Index count = std::ssize(velocity);
  if (derivatives) std::fill_n(derivatives, jacobian_width(count), 0.0);
  for (Index k = first; k <= last; ++k) {
    const double cosine = fastest_cosine * std::sqrt(1 + segments_[k].contrast * q * q);
    const double slowness = 1 / velocity[k], eta = cosine * slowness;
    time += segments_[k].thickness * eta;
    if (k == first) ray.direct.top = -eta;
    ray.direct.bottom = eta;
    if (!derivatives) continue;
    derivatives[k] = -segments_[k].thickness / cosine * slowness * slowness;
    if (k > first) derivatives[count + k - 1] -= eta;
    if (k < last) derivatives[count + k] += eta;
  }
  return time;
}

void Tracer::try_refractor(Index refractor, Index step, std::span<const Pair> pairs, double* time) {
  const std::span<const double> interfaces = layers_.interfaces, velocity = layers_.velocity;
  const auto leg_from = [&](double depth, Index layer) {
    if (layer == refractor) return Leg{};
    const auto& [per_thickness, beyond] = passages_[layer];
    const double thickness = std::abs(interfaces[exit_of(layer, step)] - depth);
    return Leg{beyond.delay + thickness * per_thickness.delay,
               beyond.offset + thickness * per_thickness.offset};
  };

  // A leg crosses only layers that are slower than the refractor.
  Index farthest = refractor;
  for (Index k = refractor - step;
       k >= 0 && k < std::ssize(velocity) && velocity[k] < velocity[refractor]; k -= step) {
    const double cosine = std::sqrt(contrast_of(velocity[k], velocity[refractor]));
    passages_[k] = {{cosine / velocity[k], velocity[k] / velocity[refractor] / cosine},
                    leg_from(interfaces[exit_of(k, step)], k + step)};
    farthest = k;
  }
  if (farthest == refractor) return;

  const double face = interfaces[exit_of(refractor, -step)], p = 1 / velocity[refractor];
  for (Index i = 0; i < std::ssize(pairs); ++i) {
    Ray& ray = rays_[i];
    const Sensor& near = step > 0 ? ray.bottom : ray.top;
    const Sensor& far = step > 0 ? ray.top : ray.bottom;
    if (step > 0 ? near.depth > face : near.depth < face) continue;
    const Index far_layer = start_of(far, refractor, step);
    if (step * (far_layer - farthest) < 0) continue;
    const Leg one = leg_from(far.depth, far_layer);
    const Leg other = leg_from(near.depth, start_of(near, refractor, step));
    const double arrival = p * pairs[i].offset + one.delay + other.delay;
    if (arrival < time[i] && one.offset + other.offset <= pairs[i].offset) {
      time[i] = arrival;
      ray.refractor = refractor;
      ray.step = step;
    }
  }
}

void Tracer::differentiate_head_wave(const Ray& ray, double offset, double* derivatives) const {
  const auto& [interfaces, velocity] = layers_;
  const Index count = std::ssize(velocity), refractor = ray.refractor, step = ray.step;
  std::fill_n(derivatives, jacobian_width(count), 0.0);
  double refracted_length = offset;
  for (const Sensor& sensor : {ray.top, ray.bottom}) {
    const Index start = start_of(sensor, refractor, step);
    double depth = sensor.depth;
    for (Index k = start; k != refractor; k += step) {
      const Index exit = exit_of(k, step);
      const double cosine = std::sqrt(contrast_of(velocity[k], velocity[refractor]));
      const double length = std::abs(interfaces[exit] - depth) / cosine;
      const double signed_eta = static_cast<double>(step) * cosine / velocity[k];
      derivatives[k] -= length / velocity[k] / velocity[k];
      derivatives[count + exit] += signed_eta;
      if (k != start) derivatives[count + exit - step] -= signed_eta;
      refracted_length -= length * velocity[k] / velocity[refractor];
      depth = interfaces[exit];
    }
  }
  derivatives[refractor] = -refracted_length / velocity[refractor] / velocity[refractor];
}

}  // namespace geoplumb::layers
