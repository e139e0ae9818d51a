// The memory that this process may use.
#pragma once

#include <string>

#include "core/document/place.hpp"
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

// Refuses at `place` if that many more bytes cannot fit. `subject` is what needs them.
void require_room(Index bytes, const Place& place, const char* subject, const char* advice);

// As in "1.25 GB".
std::string format_bytes(Index bytes);

}  // namespace geoplumb
