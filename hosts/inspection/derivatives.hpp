// Tests derivatives input by input, and keeps the score over many tests.
#pragma once

#include <functional>
#include <set>

#include "hosts/inspection/cases.hpp"
#include "hosts/inspection/finding.hpp"

namespace geoplumb::inspection {

// A scalar function of several arrays. Each function gives nothing at an impossible point.
struct Differentiable {
  std::string call;
  std::vector<std::string> names;
  Arrays point;
  std::function<std::optional<double>(const Arrays& point)> value;
  // Adds to `totals`, except where the ABI has it write.
  std::function<std::optional<Arrays>(const Arrays& point, const Arrays& totals)> gradient;
  std::size_t added = 0;  // how many of the arrays, from the first, it must add to
  // If set: the terms of the derivative along `tangents`, by the pushforward.
  std::function<std::optional<Numbers>(const Arrays& point, const Arrays& tangents)> slope_terms =
      {};
};

class DerivativeTests {
 public:
  // Fails the check if a derivative is wrong.
  void run(const Differentiable& function);
  Finding finding() const;

 private:
  Arrays move_off_kinks(const Differentiable& function);
  void require_sums(const Differentiable& function, const Arrays& point, const Arrays& gradient);
  void compare_pushforward(const Differentiable& function, const Arrays& point,
                           const Arrays& gradient);

  RandomStream random_{check_stream()};
  std::set<std::string> tested_, untested_;
  double worst_ = 0;
};

}  // namespace geoplumb::inspection
