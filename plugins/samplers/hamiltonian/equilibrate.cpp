#include "hamiltonian/equilibrate.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace geoplumb::hamiltonian {
namespace {

constexpr int first_rounds = 10, later_rounds = 3, nudges_in_a_round = 4;

// The prior's spread or, where it has none, a length that goes with the coordinate's unit.
std::vector<double> guess_scales(const Phase& at, const gp_space& space) {
  std::vector<double> scales;
  for (Index i = 0; i < space.dimension; ++i) {
    const std::array guesses{space.scale[i], 1 / std::abs(at.gradient[i]), std::abs(at.position[i]),
                             1.0};
    scales.push_back(
        *std::ranges::find_if(guesses, [](double x) { return x > 0 && std::isfinite(x); }));
  }
  return scales;
}

}  // namespace

std::vector<double> equilibrate(std::vector<double> scales, const Phase& at, const gp_space& space,
                                const Landscape& landscape, sdk::Random random) {
  const int rounds = scales.empty() ? first_rounds : later_rounds;
  if (scales.empty()) scales = guess_scales(at, space);
  std::vector<double> point(scales.size()), gradient(point), squares(point);
  // Short nudges stay where the curvature is that of this point, and seldom reach an impossible
  // one.
  double reach = 0.1;
  for (int round = 0; round < rounds; ++round) {
    std::ranges::fill(squares, 0.0);
    double count = 0;
    for (int nudge = 0; nudge < nudges_in_a_round; ++nudge) {
      for (Index i = 0; i < space.dimension; ++i) {
        const double offset = (random.uniform() < 0.5 ? -reach : reach) * scales[i];
        point[i] = std::clamp(at.position[i] + offset, space.lower[i], space.upper[i]);
      }
      if (!landscape.target.evaluate(point.data(), landscape.likelihood_weight, gradient.data())
               .possible()) {
        reach /= 2;
        continue;
      }
      ++count;
      for (Index i = 0; i < space.dimension; ++i) {
        squares[i] += std::pow(scales[i] * (gradient[i] - at.gradient[i]) / reach, 2);
      }
    }
    for (Index i = 0; i < space.dimension && count > 0; ++i) {
      // No change of the gradient means a flat direction, or a nudge that was lost in rounding.
      const bool lost = std::abs(at.position[i]) > 1e12 * reach * scales[i];
      const double growth = squares[i] > 0 ? std::pow(squares[i] / count, -0.25) : lost ? 1e4 : 1;
      scales[i] *= std::clamp(growth, 1e-8, 1e4);
      if (space.scale[i] > 0) scales[i] = std::min(scales[i], space.scale[i]);
    }
  }
  return scales;
}

}  // namespace geoplumb::hamiltonian
