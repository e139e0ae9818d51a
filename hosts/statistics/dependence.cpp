#include "hosts/statistics/dependence.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

namespace geoplumb {

void TailCounts::add(std::span<const double> values, const Estimate& estimate) {
  ++unknowns_;
  const double low = estimate.q05, high = estimate.q95;
  for (std::size_t k = 0; k < counts_.size(); ++k)
    counts_[k] += static_cast<int>(values[k] < low) + static_cast<int>(values[k] > high);
}

void TailCounts::add(const TailCounts& other) {
  unknowns_ += other.unknowns_;
  std::ranges::transform(counts_, other.counts_, counts_.begin(), std::plus());
}

double TailCounts::dependence() const {
  double squares = 0, changes = 0;
  for (std::int64_t k = 1; k < std::ssize(counts_); ++k) {
    if (k % draws_ == 0) continue;
    squares += std::pow(counts_[k] - counts_[k - 1], 2);
    ++changes;
  }
  return std::fmax(squares / (2 * changes) / (static_cast<double>(unknowns_) * 0.1 * 0.9), 1);
}

}  // namespace geoplumb
