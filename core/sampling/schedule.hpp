// The settings that every chain sampler takes. The host acts on them; the plugin never sees them.
#pragma once

#include "core/plugins/manifest.hpp"
#include "core/values/shape.hpp"

namespace geoplumb {

struct Schedule {
  enum class Boundary { automatic, transform, reflect };

  static const std::vector<Field>& fields();
  // Fills in "draws" and "until_ess", whose defaults depend on each other.
  static void add_default_length(Node& step);
  // From a completed step.
  static Schedule read(const Node& step);

  Index chains = 0, warmup = 0, draws = 0, thin = 0, max_draws = 0;
  std::optional<double> until_ess, max_seconds;
  Boundary boundary = Boundary::automatic;
};

}  // namespace geoplumb
