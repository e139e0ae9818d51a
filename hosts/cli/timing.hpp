#pragma once

#include <algorithm>
#include <chrono>
#include <vector>

namespace geoplumb::cli {

// The median time of `repeat` calls.
template <class Work>
double median_seconds(int repeat, Work&& work) {
  std::vector<double> times(repeat);
  for (double& time : times) {
    const auto start = std::chrono::steady_clock::now();
    work();
    time = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  }
  std::ranges::nth_element(times, times.begin() + repeat / 2);
  return times[repeat / 2];
}

}  // namespace geoplumb::cli
