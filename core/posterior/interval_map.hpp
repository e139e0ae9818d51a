// Maps the real line onto an interval: logistic between two limits, exponential beside one.
#pragma once

#include <algorithm>
#include <cmath>

namespace geoplumb {

struct IntervalMap {
  struct Image {
    double value, slope, log_slope, log_slope_derivative;
  };

  Image from_line(double u) const {
    if (std::isfinite(lower) && std::isfinite(upper)) {
      const double decay = std::exp(-std::abs(u));
      const double tail = decay / (1 + decay);
      const double width = upper - lower;
      return {u < 0 ? lower + width * tail : upper - width * tail, width * tail * (1 - tail),
              std::log(width * (1 - tail) * (1 - tail)) - std::abs(u),
              std::copysign(1 - 2 * tail, -u)};
    }
    if (std::isinf(lower) && std::isinf(upper)) return {u, 1, 0, 0};
    const double slope = std::isfinite(lower) ? std::exp(u) : -std::exp(u);
    return {(std::isfinite(lower) ? lower : upper) + slope, slope, u, 1};
  }

  // A value on a limit is moved just inside.
  double to_line(double x) const {
    if (std::isinf(lower) && std::isinf(upper)) return x;
    const double u = std::isinf(lower)   ? std::log(upper - x)
                     : std::isinf(upper) ? std::log(x - lower)
                                         : std::log((x - lower) / (upper - x));
    return std::isinf(u) ? std::copysign(10.0, u) : u;
  }

  double lower, upper;
};

}  // namespace geoplumb
