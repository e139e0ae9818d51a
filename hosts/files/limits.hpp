// Limits on what files hold or claim to hold. docs/limits.md lists them.
#pragma once

#include <fmt/core.h>

#include <filesystem>

#include "core/errors.hpp"
#include "core/pipeline/sizes.hpp"

namespace geoplumb {

inline constexpr std::size_t most_stored_axes = 32;
inline constexpr Index largest_file = 16'000'000'000;

// Before a file is read whole. One that cannot be opened is left for the reading to report.
inline void require_readable_size(const std::filesystem::path& path) {
  std::error_code error;
  const Place place{std::make_shared<Source>(Source{path.string(), {}}), 0, ""};
  if (is_character_file(path, error) || is_block_file(path, error)) {
    place.refuse("this is a device, not a file.");
  }
  const auto size = static_cast<Index>(file_size(path, error));
  if (error) return;
  if (size > largest_file) {
    place.refuse(
        fmt::format("the file has {}, and the limit is {}.\nCut out the part that is used.",
                    format_bytes(size), format_bytes(largest_file)));
  }
  require_memory(size, place, "Cut out the part that is used.");
}

// Before something compressed is unpacked. Deflate, the usual method, gains at most 1032 to 1.
// `subject` starts the error.
inline void require_credible_size(double unpacked, std::size_t file_size,
                                  const std::string& subject) {
  constexpr double always_credible = 64e6, best_compression = 2000;
  if (unpacked > std::max(always_credible, best_compression * static_cast<double>(file_size))) {
    throw InputError(
        fmt::format("{} is said to have {:.0f} bytes, more than a file of {} bytes can hold.\nCopy "
                    "the file again, or write it without compression.",
                    subject, unpacked, file_size));
  }
  const Place place{std::make_shared<Source>(Source{subject, {}}), 0, ""};
  if (unpacked > static_cast<double>(largest_file)) {
    place.refuse(fmt::format("it unpacks to more than {}.\nCut out the part that is used.",
                             format_bytes(largest_file)));
  }
  require_memory(static_cast<Index>(unpacked), place, "Cut out the part that is used.");
}

}  // namespace geoplumb
