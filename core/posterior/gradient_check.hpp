// Tests each plugin's derivatives where the pipeline uses them: the pullback against central
// differences along random directions, and the pushforward against the pullback.
#pragma once

#include "core/posterior/posterior.hpp"

namespace geoplumb {

struct GradientTest {
  const Binding* binding;
  std::string subject;  // as in "by hypocentre"
  double error;         // relative; NaN if every point nearby is impossible
  bool passed() const { return error < 1e-4; }
};

// `point` has a positive density.
std::vector<GradientTest> check_gradients(Posterior& posterior, const Numbers& point);

}  // namespace geoplumb
