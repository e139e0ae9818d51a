// Prepares the process before Catch2's main runs.
#include <cstdlib>
#include <geoplumb/sdk/boundary.hpp>

namespace {

[[gnu::constructor]] void prepare_environment() {
  setenv("RC_PARAMS", "seed=1 max_success=200", 0);
  // For the kernels that are linked in, and not loaded as plugins.
  geoplumb::sdk::choose_instruction_set();
}

}  // namespace
