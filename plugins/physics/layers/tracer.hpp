// First arrivals in flat layers. A ray keeps its horizontal slowness p (Snell's law), and takes
//
//   time = p offset + sum_k thickness_k eta_k,    eta_k = cos(angle_k) / velocity_k,
//
// where thickness_k is the depth that it covers in layer k and angles are from the vertical. A head
// wave has the p of its refractor. For the direct ray, let q be the tangent of the angle in the
// fastest layer that it crosses, and ratio_k = velocity_k / the velocity there. Then
//
//   offset = sum_k thickness_k ratio_k q / sqrt(1 + (1 - ratio_k^2) q^2)
//
// is concave in q, so Newton's method rises to the root and never overshoots; and q, unlike p,
// keeps its precision as the ray nears the horizontal.
//
// By Fermat's principle the path may be held fixed for derivatives: a layer's velocity gets
// -length_k / velocity_k^2, and an interface's depth gets eta_above - eta_below at each crossing.
// The offset gets p, and a sensor's depth gets the eta of its layer, with the sign that lengthens
// the ray.
#pragma once

#include <geoplumb/sdk/input.hpp>
#include <span>

namespace geoplumb::layers {

using sdk::Index;

// Interface k is the base of layer k. The first and last layers are half-spaces. Depths never
// decrease, and velocities are positive.
struct Layers {
  std::span<const double> interfaces, velocity;
};

// A source and a receiver: the lesser and the greater depth, and the horizontal distance.
struct Pair {
  double top, bottom, offset;
};

// The derivatives of a pair's time with respect to its own three numbers.
using Slopes = Pair;

// The derivatives of each pair's time: a row of one for each velocity, then one for each interface.
constexpr Index jacobian_width(Index layers) { return 2 * layers - 1; }

class Tracer {
 public:
  Tracer() = default;
  Tracer(Index layers, Index most_pairs, bool head_waves);

  // `jacobian` may be null.
  void trace(const Layers& layers, std::span<const Pair> pairs, double* time, double* jacobian);
  // Of a pair of the latest trace, whose layers must still exist.
  Slopes slopes(Index pair) const;

 private:
  // The layers just above and just below a sensor, which differ if it is on an interface.
  struct Sensor {
    double depth;
    Index above, below;
  };
  struct Ray {
    Sensor top, bottom;
    Index refractor = -1;  // none for the direct ray
    Index step = 0;        // 1 if the legs go down to the refractor, and -1 if up
    Slopes direct = {};
  };
  // One layer as the direct ray crosses it.
  struct Segment {
    double thickness, ratio, contrast;  // contrast = 1 - ratio^2
  };
  // The way between a sensor and a refractor: its sums of thickness eta and thickness tan(angle).
  struct Leg {
    double delay = 0, offset = 0;
  };
  // One layer as a head wave crosses it.
  struct Passage {
    Leg per_thickness;
    Leg beyond;  // of the layers between this one and the refractor
  };

  Sensor locate(double depth) const;
  double direct_time(Ray& ray, double offset, double* derivatives);
  void try_refractor(Index refractor, Index step, std::span<const Pair> pairs, double* time);
  void differentiate_head_wave(const Ray& ray, double offset, double* derivatives) const;

  bool head_waves_ = true;
  Layers layers_;
  std::vector<Ray> rays_;
  std::vector<Segment> segments_;
  std::vector<Passage> passages_;
};

}  // namespace geoplumb::layers
