#include "hamiltonian/metric.hpp"

#include <algorithm>
#include <cmath>

#include "hamiltonian/kernels.hpp"

namespace geoplumb::hamiltonian {

Metric::Metric(MetricFactors factors)
    : factors_(std::move(factors)),
      dimension_(std::ssize(factors_.scales)),
      size_(sdk::padded(dimension_)),
      scales_(size_),
      inverse_scales_(size_),
      directions_(size_ * factors_.stretches.size()),
      dots_(factors_.stretches.size()),
      column_(size_) {
  for (Index i = 0; i < dimension_; ++i) {
    scales_[i] = factors_.scales[i];
    inverse_scales_[i] = 1 / scales_[i];
  }
  const Index rank = std::ssize(factors_.stretches);
  for (Index k = 0; k < rank; ++k) {
    std::copy_n(&factors_.directions[k * dimension_], dimension_, &directions_[k * size_]);
    excess_.push_back(factors_.stretches[k] - 1);
    root_excess_.push_back(1 / std::sqrt(factors_.stretches[k]) - 1);
  }
  if (2 * rank < dimension_) return;
  AlignedVector matrix(dimension_ * size_);
  for (Index i = 0; i < dimension_; ++i) std::copy_n(column(i), size_, &matrix[i * size_]);
  matrix_ = std::move(matrix);
}

void Metric::stretch(const std::vector<double>& excess, double* vector) {
  const Index rank = std::ssize(excess);
  kernels().dot_rows(size_, rank, directions_.data(), vector, dots_.data());
  for (Index k = 0; k < rank; ++k) dots_[k] *= excess[k];
  kernels().add_rows(size_, rank, directions_.data(), dots_.data(), vector);
}

void Metric::apply_factors(const double* momentum, double* velocity) {
  kernels().multiply(size_, scales_.data(), momentum, velocity);
  stretch(excess_, velocity);
  kernels().multiply(size_, scales_.data(), velocity, velocity);
}

void Metric::apply(const double* momentum, double* velocity) {
  if (matrix_.empty()) return apply_factors(momentum, velocity);
  std::fill_n(velocity, size_, 0.0);
  kernels().add_rows(size_, dimension_, matrix_.data(), momentum, velocity);
}

const double* Metric::column(Index index) {
  if (!matrix_.empty()) return &matrix_[index * size_];
  std::ranges::fill(column_, 0.0);
  column_[index] = 1;
  apply_factors(column_.data(), column_.data());
  return column_.data();
}

void Metric::draw_momentum(sdk::Random random, double* momentum) {
  random.normal({momentum, static_cast<std::size_t>(dimension_)});
  std::fill(momentum + dimension_, momentum + size_, 0.0);
  stretch(root_excess_, momentum);
  kernels().multiply(size_, inverse_scales_.data(), momentum, momentum);
}

}  // namespace geoplumb::hamiltonian
