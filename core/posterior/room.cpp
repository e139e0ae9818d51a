#include "core/posterior/room.hpp"

#include <fmt/core.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <limits>

namespace geoplumb {
namespace {

constexpr Index unlimited = std::numeric_limits<Index>::max();

// Each line of the list is "number:controllers:group". A group's ancestors limit it too.
Index control_group_limit() {
  Index least = unlimited;
  std::ifstream list("/proc/self/cgroup");
  for (std::string line; std::getline(list, line);) {
    const bool is_unified = line.starts_with("0::");
    if (!is_unified && line.find(":memory:") == std::string::npos) continue;
    const std::filesystem::path root = is_unified ? "/sys/fs/cgroup" : "/sys/fs/cgroup/memory";
    const std::filesystem::path own = line.substr(line.find(':', line.find(':') + 1) + 1);
    for (std::filesystem::path group = own.relative_path();; group = group.parent_path()) {
      std::ifstream file(root / group / (is_unified ? "memory.max" : "memory.limit_in_bytes"));
      if (Index limit = 0; file >> limit) least = std::min(least, limit);
      if (group.empty()) break;
    }
  }
  return least;
}

}  // namespace

Room Room::measure(Index ranks) {
  const Index page = sysconf(_SC_PAGESIZE);
  Index mapped = 0, resident = 0;
  std::ifstream("/proc/self/statm") >> mapped >> resident;
  rlimit address_space{RLIM_INFINITY, RLIM_INFINITY};
  getrlimit(RLIMIT_AS, &address_space);
  return std::min(
      {Room{sysconf(_SC_PHYS_PAGES) * page / ranks, resident * page,
            ranks > 1 ? "each rank's share of this machine's memory" : "this machine's memory"},
       Room{control_group_limit() / ranks, resident * page,
            ranks > 1 ? "each rank's share of the control group's memory limit"
                      : "the control group's memory limit"},
       Room{static_cast<Index>(std::min<rlim_t>(address_space.rlim_cur, unlimited)), mapped * page,
            "the limit on address space (ulimit -v)"}},
      [](const Room& a, const Room& b) { return a.limit - a.used < b.limit - b.used; });
}

void require_room(Index bytes, const Place& place, const char* subject, const char* advice) {
  const Room room = Room::measure();
  if (bytes <= room.limit - room.used) return;
  place.refuse(fmt::format("{} needs at least {} of memory, but {} is {}.\n{}", subject,
                           format_bytes(room.used + bytes), room.source, format_bytes(room.limit),
                           advice));
}

std::string format_bytes(Index bytes) {
  const double megabytes = static_cast<double>(bytes) / 1e6;
  return megabytes < 1000 ? fmt::format("{:.0f} MB", megabytes)
                          : fmt::format("{:.2f} GB", megabytes / 1000);
}

}  // namespace geoplumb
