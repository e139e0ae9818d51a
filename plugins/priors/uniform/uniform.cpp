// p(x) = 1 / (upper - lower) between the limits.
#include <geoplumb/sdk/elementwise.hpp>

namespace {
using namespace geoplumb::sdk;

class Uniform {
 public:
  static constexpr std::array inputs{"lower", "upper"};
  explicit Uniform(const std::array<double, 2>& limits)
      : lower_(limits[0]),
        upper_(limits[1]),
        density_(1 / (upper_ - lower_)),
        log_density_(std::log(density_)) {}

  std::optional<Fault> fault() const {
    if (upper_ <= lower_) return Fault{1, "must be above \"lower\""};
    if (density_ == 0) return Fault{1, "is too far from \"lower\""};
    return {};
  }
  Interval support() const { return {lower_, upper_}; }
  Slope<2> log_density(double /*x*/) const { return {log_density_, 0, {density_, -density_}}; }
  Slope<2> from_normal(double z) const {
    const double width = upper_ - lower_;
    const double tail = standard_normal::cdf(-std::abs(z));
    const double below = z < 0 ? tail : 1 - tail;
    return {z < 0 ? lower_ + width * tail : upper_ - width * tail,
            width * standard_normal::density(z),
            {1 - below, below}};
  }
  double to_normal(double x) const {
    return standard_normal::quantile((x - lower_) * density_, (upper_ - x) * density_);
  }

 private:
  double lower_, upper_, density_, log_density_;
};

}  // namespace

GEOPLUMB_PRIOR_PLUGIN(Elementwise<Uniform>)
