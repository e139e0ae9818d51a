// Arrays laid out for SIMD kernels.
#pragma once

#include <boost/align/aligned_allocator.hpp>
#include <cstdint>
#include <vector>

namespace geoplumb::sdk {

// Doubles in the widest vector that kernels use, and in a cache line.
inline constexpr std::int64_t max_lanes = 8;

using AlignedVector =
    std::vector<double, boost::alignment::aligned_allocator<double, max_lanes * sizeof(double)>>;

constexpr std::int64_t padded(std::int64_t count) {
  return (count + max_lanes - 1) / max_lanes * max_lanes;
}

}  // namespace geoplumb::sdk
