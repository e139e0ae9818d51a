// p(x) = 1 / (x span) between the limits, where span = log(upper / lower).
#include <geoplumb/sdk/elementwise.hpp>

namespace {
using namespace geoplumb::sdk;

class LogUniform {
 public:
  static constexpr std::array inputs{"lower", "upper"};
  explicit LogUniform(const std::array<double, 2>& limits)
      : lower_(limits[0]), upper_(limits[1]), span_(std::log(upper_ / lower_)) {}

  std::optional<Fault> fault() const {
    if (lower_ <= 0) return Fault{0, "must be positive"};
    if (upper_ <= 0) return Fault{1, "must be positive"};
    if (upper_ <= lower_) return Fault{1, "must be above \"lower\""};
    if (std::isinf(span_)) return Fault{1, "is too far from \"lower\""};
    return {};
  }
  Interval support() const { return {std::isnan(lower_) ? 0 : lower_, upper_}; }
  Slope<2> log_density(double x) const {
    return {-std::log(x * span_), -1 / x, {1 / (lower_ * span_), -1 / (upper_ * span_)}};
  }
  Slope<2> from_normal(double z) const {
    const double below = standard_normal::cdf(z);
    const double x = std::min(lower_ * std::exp(span_ * below), upper_);
    return {
        x, x * span_ * standard_normal::density(z), {x * (1 - below) / lower_, x * below / upper_}};
  }
  double to_normal(double x) const {
    return standard_normal::quantile(std::log(x / lower_) / span_, std::log(upper_ / x) / span_);
  }

 private:
  double lower_, upper_, span_;
};

}  // namespace

GEOPLUMB_PRIOR_PLUGIN(Elementwise<LogUniform>)
