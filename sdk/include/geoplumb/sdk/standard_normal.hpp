// The standard normal distribution, accurate in both tails.
#pragma once

#include <cmath>
#include <limits>
#include <numbers>

namespace geoplumb::sdk::standard_normal {

inline constexpr double log_sqrt_two_pi = 0.91893853320467274178;
inline constexpr double infinity = std::numeric_limits<double>::infinity();

inline double log_density(double z) { return -0.5 * z * z - log_sqrt_two_pi; }
inline double density(double z) { return std::exp(log_density(z)); }
inline double cdf(double z) { return 0.5 * std::erfc(-z / std::numbers::sqrt2); }

double log_cdf(double z);
// log(cdf(upper) - cdf(lower)).
double log_mass(double lower, double upper);

double quantile(double probability);
// From the probabilities below and above it; the smaller one has the digits.
double quantile(double below, double above);
double quantile_from_log(double log_probability);
double truncated_quantile(double lower, double upper, double probability);

}  // namespace geoplumb::sdk::standard_normal
