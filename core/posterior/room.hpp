// The memory that this process may use.
#pragma once

#include <string>

#include "core/values/shape.hpp"

namespace geoplumb {

// In bytes.
struct Room {
  // Under the tightest of the machine's memory, the control group's limit and RLIMIT_AS.
  // The first two are divided among the ranks on this machine.
  static Room measure(Index ranks = 1);

  Index limit = 0;
  Index used = 0;  // by this process, as the limit counts it
  const char* source = "";
  Index sharers = 1;  // the posteriors that are at work at once
};

// As in "1.25 GB".
std::string format_bytes(Index bytes);

}  // namespace geoplumb
