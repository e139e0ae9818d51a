// Filling fresh memory 4 kB at a time takes a third of the time of reading a large table.
#pragma once

#include <sys/mman.h>

#include <cstdint>

namespace geoplumb {

// For a string or a vector that is about to be filled.
template <class Container>
void reserve_in_large_pages(Container& container, std::size_t count) {
  constexpr std::size_t page = 2 << 20;
  container.reserve(count);
  const std::size_t bytes = count * sizeof(*container.data());
  if (bytes < 8 * page) return;
  auto* start = reinterpret_cast<char*>(container.data());
  const std::size_t lead = page - reinterpret_cast<std::uintptr_t>(start) % page;
  // It is only advice, so a refusal is no fault.
  madvise(start + lead, (bytes - lead) / page * page, MADV_HUGEPAGE);
}

}  // namespace geoplumb
