// The yardstick for a location gradient: one fused SIMD pass over the picks that gives the misfit
// and its gradient, with no plugins, no priors and no array in between.
#pragma once

#include <geoplumb/sdk/aligned.hpp>

namespace geoplumb {

// Sorted by event; event e has the picks from starts[e] to starts[e + 1].
struct BarePicks {
  sdk::AlignedVector x, y, z, time, precision;
  std::vector<std::int64_t> starts;
};

// `point` holds the hypocentres, the origin times and the velocity. With `divide` the loop takes a
// square root and divides; without, it uses the SDK's faster inverse square root, as the plugin
// does.
double bare_misfit(const BarePicks& picks, const double* point, double* gradient, bool divide);

}  // namespace geoplumb
