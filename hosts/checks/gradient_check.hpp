// Tests each plugin's derivatives where the pipeline uses them: the pullback against central
// differences along random directions, and the pushforward against the pullback.
#pragma once

#include "core/posterior/posterior.hpp"

namespace geoplumb {

struct GradientTest {
  const Binding* binding;
  std::string subject;  // as in "by hypocentre"
  double error;         // relative; NaN if every point nearby is impossible
  // What the roughness of the function itself may add to it, as in single precision.
  double rounding = 0;
  bool passed() const { return error < tolerance + rounding; }
  static constexpr double tolerance = 1e-4;
};

// `point` has a positive density.
std::vector<GradientTest> check_gradients(Posterior& posterior, const Numbers& point);

// Relative, as in a GradientTest.
struct Mismatch {
  double error = 0, rounding = 0;
  double excess() const { return error - rounding; }
};

// `value` reads `input`, which is moved and put back, and gives nothing at an impossible point.
// Returns the worst of three directions, each at the step that suits it best.
Mismatch compare_with_differences(const std::function<std::optional<double>()>& value,
                                  std::span<double> input, std::span<const double> cotangent,
                                  RandomStream& random);

// A zero on the left masks a missing value on the right.
double masked_dot(std::span<const double> left, std::span<const double> right);
// The root mean square, or 1 if that is not positive.
double typical_size(std::span<const double> numbers);
Numbers normal_numbers(RandomStream& random, std::size_t count, double scale = 1);

}  // namespace geoplumb
