#include "hosts/inspection/derivatives.hpp"

#include <fmt/core.h>

#include <boost/algorithm/string/join.hpp>
#include <cmath>
#include <numeric>

#include "hosts/checks/gradient_check.hpp"
#include "hosts/inspection/isolation.hpp"

namespace geoplumb::inspection {

// Round numbers, such as an example has, are where kinks and limits lie.
Arrays DerivativeTests::move_off_kinks(const Differentiable& function) {
  Arrays point = function.point;
  for (Numbers& array : point) {
    const Numbers original = array;
    for (int attempt = 0; attempt < 6; ++attempt) {
      array = nudged(original, random_);
      if (function.value(point)) break;
      array = original;
    }
  }
  return point;
}

void DerivativeTests::run(const Differentiable& function) {
  // One point may still lie beside a kink, so only a second mismatch counts.
  std::vector<std::size_t> doubtful(function.point.size());
  std::iota(doubtful.begin(), doubtful.end(), 0);
  for (int round = 0; !doubtful.empty(); ++round) {
    Arrays point = move_off_kinks(function);
    const std::optional<Arrays> gradient = function.gradient(point, zeros_like(point));
    if (!gradient) return untested_.insert(function.names.begin(), function.names.end());
    if (round == 0) require_sums(function, point, *gradient);
    for (const std::size_t k : std::exchange(doubtful, {})) {
      const std::string& name = function.names[k];
      for (std::size_t i = 0; i < point[k].size(); ++i) {
        if (std::isfinite((*gradient)[k][i]) || std::isnan(point[k][i])) continue;
        fail(
            fmt::format("{} gives {} as the gradient by {}, at element {}.\nWhere a slope has no "
                        "value, give 0.",
                        function.call, (*gradient)[k][i], name, i));
      }
      const Mismatch mismatch = compare_with_differences([&] { return function.value(point); },
                                                         point[k], (*gradient)[k], random_);
      if (std::isnan(mismatch.error)) {
        untested_.insert(name);
      } else if (mismatch.excess() < GradientTest::tolerance) {
        tested_.insert(name);
        worst_ = std::max(worst_, mismatch.error);
      } else if (round == 0) {
        doubtful.push_back(k);
      } else {
        fail(fmt::format(
            "the gradient by {} from {} is wrong: it differs from finite differences by {:.2g} of "
            "its size.\nIt must be the exact derivative of what the plugin computes.",
            name, function.call, mismatch.error));
      }
    }
    if (doubtful.empty() && function.slope_terms) compare_pushforward(function, point, *gradient);
  }
}

void DerivativeTests::require_sums(const Differentiable& function, const Arrays& point,
                                   const Arrays& gradient) {
  Arrays totals;
  for (const Numbers& part : gradient) totals.emplace_back(part.size(), typical_size(part));
  const std::optional<Arrays> sums = function.gradient(point, totals);
  for (std::size_t k = 0; sums && k < function.added; ++k) {
    for (std::size_t i = 0; i < totals[k].size(); ++i) {
      const double miss = (*sums)[k][i] - totals[k][i] - gradient[k][i];
      if (!(std::abs(miss) > 0.01 * totals[k][i])) continue;
      fail(
          fmt::format("{} overwrites the cotangent of {}.\nAdd to it: other blocks and plugins "
                      "have their shares there.",
                      function.call, function.names[k]));
    }
  }
}

void DerivativeTests::compare_pushforward(const Differentiable& function, const Arrays& point,
                                          const Arrays& gradient) {
  for (std::size_t k = 0; k < point.size(); ++k) {
    Arrays tangents = zeros_like(point);
    tangents[k] = normal_numbers(random_, point[k].size(), typical_size(point[k]));
    const std::optional<Numbers> terms = function.slope_terms(point, tangents);
    if (!terms) continue;
    const double forward = std::accumulate(terms->begin(), terms->end(), 0.0);
    const double backward = masked_dot(gradient[k], tangents[k]);
    // The terms of the function's value are of the order of 1, so the last one is their rounding.
    const double size = std::sqrt(masked_dot(*terms, *terms)) + std::abs(backward) + 1e-6;
    const double error = std::abs(forward - backward) / size;
    if (error < 10 * GradientTest::tolerance) continue;
    fail(
        fmt::format("the pushforward of {} is wrong: it differs from {}, which is right, by {:.2g} "
                    "of its size.\nEach must be the transpose of the other.",
                    function.names[k], function.call, error));
  }
}

Finding DerivativeTests::finding() const {
  std::vector<std::string> never;
  for (const std::string& name : untested_) {
    if (!tested_.contains(name)) never.push_back(name);
  }
  if (!never.empty()) {
    return skipped(
        fmt::format("no gradient is wrong, but those by {} are untested: the points nearby are "
                    "impossible.\nGive an example further from the limits.",
                    boost::join(never, ", ")));
  }
  if (tested_.empty()) return inapplicable("none of its inputs can be unknown");
  return passed(fmt::format(
      "by {}: within {:.0e} of finite differences",
      tested_.size() > 6 ? fmt::format("{} inputs", tested_.size()) : boost::join(tested_, ", "),
      worst_));
}

}  // namespace geoplumb::inspection
