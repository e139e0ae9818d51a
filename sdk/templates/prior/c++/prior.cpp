// p(x) = exp(-u) / (scale (1 + exp(-u))^2), with u = (x - mean) / scale.
// Draws, quantiles and truncation all follow from the map from a standard normal variable.
#include <geoplumb/sdk/elementwise.hpp>

using namespace geoplumb::sdk;

struct Logistic {
  static constexpr std::array inputs{"mean", "scale"};
  double mean, scale;
  explicit Logistic(const std::array<double, 2>& numbers) : mean(numbers[0]), scale(numbers[1]) {}

  std::optional<Fault> fault() const {
    if (scale <= 0) return Fault{1, "must be positive"};
    return {};
  }
  Interval support() const { return {}; }

  // A Slope is the value, its derivative by the argument, and those by the inputs.
  Slope<2> log_density(double x) const {
    const double u = (x - mean) / scale, pull = std::tanh(u / 2) / scale;
    const double value = -std::abs(u) - 2 * std::log1p(std::exp(-std::abs(u))) - std::log(scale);
    return {value, -pull, {pull, u * pull - 1 / scale}};
  }
  Slope<2> from_normal(double z) const {
    const double below = standard_normal::log_cdf(z), above = standard_normal::log_cdf(-z);
    const double u = below - above;
    return {mean + scale * u,
            scale * std::exp(standard_normal::log_density(z) - below - above),
            {1, u}};
  }
  double to_normal(double x) const {
    const double u = std::abs(x - mean) / scale;
    const double log_tail = -u - std::log1p(std::exp(-u));
    return std::copysign(standard_normal::quantile_from_log(log_tail), x - mean);
  }
};

GEOPLUMB_PRIOR_PLUGIN(Elementwise<Logistic>)
