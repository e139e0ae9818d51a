// A plugin that passes every call on to the one under test. It marks each call, whichever part of
// the host makes it, and guards the arrays that the core hands to a sampler. One for each process.
#pragma once

#include <geoplumb/abi/plugin.h>

namespace geoplumb::inspection {

// The original's tables have passed check_tables.
const gp_plugin* stand_in_for(const gp_plugin* original);

// While one exists, `compute` writes to guarded copies of its outputs. For one thread alone.
struct OutputGuard {
  OutputGuard();
  ~OutputGuard();
  OutputGuard(const OutputGuard&) = delete;
  OutputGuard& operator=(const OutputGuard&) = delete;
};

}  // namespace geoplumb::inspection
