#define CATCH_CONFIG_RUNNER
#include <cstdlib>
#include <geoplumb/sdk/boundary.hpp>

#include "tests/support/catch.hpp"

// NOLINTNEXTLINE(bugprone-exception-escape): Catch handles those of the tests.
int main(int count, char** words) {
  setenv("RC_PARAMS", "seed=1 max_success=200", 0);
  // For the kernels that are linked in, and not loaded as plugins.
  geoplumb::sdk::choose_instruction_set();
  return Catch::Session().run(count, words);
}
