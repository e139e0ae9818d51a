#include "hosts/checks/slope_fit.hpp"

#include <array>
#include <cmath>
#include <numeric>

namespace geoplumb {
namespace {

constexpr int pair_count = 8, term_count = 3;
using Samples = std::array<double, pair_count>;

double inner(const Samples& one, const Samples& other) {
  return std::inner_product(one.begin(), one.end(), other.begin(), 0.0);
}

// Returns the multiple of `term` that it took away.
double project_out(const Samples& term, Samples& samples) {
  const double multiple = inner(term, samples) / inner(term, term);
  for (int k = 0; k < pair_count; ++k) samples[k] -= multiple * term[k];
  return multiple;
}

}  // namespace

std::optional<FittedSlope> fit_slope(const Section& section, double reach) {
  Samples odd, first, third, fifth;
  for (int k = pair_count - 1; k >= 0; --k) {
    const double t = (k + 1.0) / pair_count;
    const auto above = section(t * reach), below = section(-t * reach);
    if (!above || !below) return {};
    odd[k] = (*above - *below) / (2 * reach);
    first[k] = t;
    third[k] = t * t * t;
    fifth[k] = third[k] * t * t;
  }
  project_out(fifth, third);
  for (const Samples* higher : {&fifth, &third}) {
    project_out(*higher, first);
    project_out(*higher, odd);
  }
  const double slope = project_out(first, odd);
  return FittedSlope{slope,
                     std::sqrt(inner(odd, odd) / (pair_count - term_count) / inner(first, first))};
}

}  // namespace geoplumb
