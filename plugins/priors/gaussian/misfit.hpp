// misfit = sum of precision * (observed - predicted - mean)^2, and the gradient of -misfit / 2
// with respect to the prediction.
#pragma once

#include <cstdint>

namespace geoplumb::gaussian {

struct Weights {
  const double* mean;       // null for zero
  const double* precision;  // null for one
  double scale;             // multiplies the precision
};

double misfit(std::int64_t count, const double* observed, const double* predicted,
              const Weights& weights, double* gradient);

}  // namespace geoplumb::gaussian
