// A run of successive states of a trajectory, as far as the U-turn test needs it: the sum of its
// momenta, and the momentum and velocity at each end. It has turned if the sum points against the
// velocity at either end.
#pragma once

#include <geoplumb/sdk/aligned.hpp>

namespace geoplumb::nuts {

class Span {
 public:
  explicit Span(std::int64_t dimension);
  // Makes it the span of one state.
  void reset(const double* momentum, const double* velocity);
  // Swaps the ends.
  void reverse();
  // Appends the span that follows. True if the whole has turned, or either half together with the
  // nearest state of the other; the halves catch orbits that close between the ends.
  bool append_and_test(const Span& next);

 private:
  std::int64_t size_;
  sdk::AlignedVector rows_;
};

}  // namespace geoplumb::nuts
