// The slope at 0 of a function with rounding noise. A least-squares fit of  a t + b t^3 + c t^5  to
// its odd part allows long steps, averages the noise, and says how much of it there is.
#pragma once

#include <functional>
#include <optional>

namespace geoplumb {

// Nothing at an impossible point.
using Section = std::function<std::optional<double>(double)>;

struct FittedSlope {
  double slope, standard_error;
};

// From 16 values within `reach` of 0. Nothing if one of them is missing.
std::optional<FittedSlope> fit_slope(const Section& section, double reach);

}  // namespace geoplumb
