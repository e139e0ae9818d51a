// Sizes that a pipeline or a file states, against the memory that there is.
#pragma once

#include "core/document/place.hpp"
#include "core/posterior/room.hpp"

namespace geoplumb {

// Refuses at `place` if that many more bytes cannot fit.
inline void require_memory(Index bytes, const Place& place, const char* advice) {
  // Measuring reads several files.
  if (bytes >= 10'000'000) require_room(bytes, place, "this", advice);
}

}  // namespace geoplumb
