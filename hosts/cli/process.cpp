#include "hosts/cli/process.hpp"

#include <cstdlib>
#include <new>

#include "core/errors.hpp"
#include "hosts/cli/signals.hpp"

namespace geoplumb::cli {

Failure current_failure() {
  try {
    throw;
  } catch (const InputError& error) {
    return {bad_input, error.what()};
  } catch (const std::bad_alloc&) {
    return {failed, "out of memory.\nUse fewer threads or chains, or a smaller problem."};
  } catch (const std::exception& error) {
    return {failed, error.what()};
  }
}

void prepare_process() {
  // Otherwise OpenBLAS starts threads of its own as soon as a plugin loads it.
  setenv("OPENBLAS_NUM_THREADS", "1", 1);
  explain_crashes();
}

}  // namespace geoplumb::cli
