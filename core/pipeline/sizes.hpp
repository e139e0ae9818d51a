// Sizes that a pipeline or a file states, against the memory that there is.
#pragma once

#include <fmt/core.h>

#include "core/document/place.hpp"
#include "core/posterior/room.hpp"

namespace geoplumb {

// Refuses at `place` if that many more bytes cannot fit.
inline void require_memory(Index bytes, const Place& place, const char* advice) {
  // Measuring reads several files.
  if (bytes < 10'000'000) return;
  const Room room = Room::measure();
  if (bytes <= room.limit - room.used) return;
  place.refuse(fmt::format("this needs at least {} of memory, but {} is {}.\n{}",
                           format_bytes(room.used + bytes), room.source, format_bytes(room.limit),
                           advice));
}

}  // namespace geoplumb
