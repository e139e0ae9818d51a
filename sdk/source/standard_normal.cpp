#include <algorithm>
#include <boost/math/special_functions/erf.hpp>
#include <geoplumb/sdk/standard_normal.hpp>

namespace geoplumb::sdk::standard_normal {

double log_cdf(double z) {
  if (z > 0) return std::log1p(-cdf(-z));
  if (z > -35) return std::log(cdf(z));
  // erfc underflows near -38. Here the asymptotic series is good to 1e-13.
  const double u = 1 / (z * z);
  return log_density(z) - std::log(-z) + std::log1p(u * (-1 + u * (3 + u * (-15 + u * 105))));
}

double quantile(double probability) {
  if (probability <= 0) return -infinity;
  if (probability >= 1) return infinity;
  using namespace boost::math::policies;
  using Plain =
      policy<promote_double<false>, overflow_error<ignore_error>, domain_error<ignore_error>>;
  return -std::numbers::sqrt2 * boost::math::erfc_inv(2 * probability, Plain());
}

double quantile(double below, double above) {
  return below < above ? quantile(below) : -quantile(above);
}

double quantile_from_log(double log_probability) {
  if (log_probability > -700) {
    return quantile(std::exp(log_probability), -std::expm1(log_probability));
  }
  double z = -std::sqrt(-2 * log_probability);
  for (int newton = 0; newton < 6 && std::isfinite(z); ++newton) {
    z -= (log_cdf(z) - log_probability) * std::exp(log_cdf(z) - log_density(z));
  }
  return z;
}

double log_mass(double lower, double upper) {
  if (!(lower < upper)) return -infinity;
  if (lower > 0) return log_mass(-upper, -lower);
  if (upper > -1) {
    using std::numbers::sqrt2;
    return std::log(0.5 * (std::erf(upper / sqrt2) - std::erf(lower / sqrt2)));
  }
  return log_cdf(upper) + std::log(-std::expm1(log_cdf(lower) - log_cdf(upper)));
}

double truncated_quantile(double lower, double upper, double probability) {
  if (lower > 0) return -truncated_quantile(-upper, -lower, 1 - probability);
  const double ratio = std::exp(log_cdf(lower) - log_cdf(upper));
  const double z = quantile_from_log(log_cdf(upper) + std::log(ratio + probability * (1 - ratio)));
  return std::min(std::max(z, lower), upper);
}

}  // namespace geoplumb::sdk::standard_normal
