// What the program does on a signal.
#pragma once

#include <atomic>

namespace geoplumb::cli {

// After a crash or a call of exit inside a plugin, names the plugin and exits with 1.
void explain_crashes();

// From now on the first Ctrl-C, SIGTERM or hang-up only sets the returned flag.
const std::atomic<bool>& catch_interruptions();

}  // namespace geoplumb::cli
