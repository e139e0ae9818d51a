#include "core/posterior/parameter_stage.hpp"

#include <algorithm>
#include <numeric>

#include "core/posterior/interval_map.hpp"

namespace geoplumb {
namespace {

constexpr double log_sqrt_two_pi = 0.91893853320467274178;

}  // namespace

ParameterStage::ParameterStage(const Parameter& parameter, Coordinate coordinate,
                               Workspace& workspace)
    : parameter_(parameter),
      coordinate_(coordinate),
      workspace_(workspace),
      prior_(*parameter.prior, parameter.value.shape),
      inputs_(workspace, parameter.prior->slots()),
      values_(workspace.values[parameter.value.tensor]),
      cotangent_(workspace.cotangents[parameter.value.tensor]),
      scratch_(values_.size()),
      slopes_(values_.size(), 1.0),
      minus_ones_(parameter.truncated ? values_.size() : 0, -1.0) {}

bool ParameterStage::forward() {
  const double* point = workspace_.point + parameter_.offset;
  double* gradient = workspace_.gradient + parameter_.offset;
  const std::size_t size = values_.size();

  if (coordinate_ == Coordinate::normal) {
    double squares = 0;
    for (std::size_t i = 0; i < size; ++i) {
      squares += point[i] * point[i];
      gradient[i] = -point[i];
    }
    workspace_.log_prior -= squares / 2 + static_cast<double>(size) * log_sqrt_two_pi;
    if (!std::isfinite(squares)) return workspace_.rejection.set(prior_.binding(), "out of range");
    if (!prior_.call(workspace_.rejection, prior_.normal_map->from_normal, point,
                     inputs_.values.data(), values_.data())) {
      return false;
    }
    if (all_finite(values_)) return true;
    const bool is_nan = std::ranges::any_of(values_, [](double x) { return std::isnan(x); });
    return workspace_.rejection.set(prior_.binding(), is_nan ? "as a value" : "out of range",
                                    is_nan);
  }

  if (coordinate_ == Coordinate::plain) {
    std::copy_n(point, size, values_.begin());
    std::fill_n(gradient, size, 0.0);
  } else {
    for (std::size_t i = 0; i < size; ++i) {
      const auto image = IntervalMap{parameter_.lower[i], parameter_.upper[i]}.from_line(point[i]);
      values_[i] = image.value;
      slopes_[i] = image.slope;
      gradient[i] = image.log_slope_derivative;
      workspace_.log_prior += image.log_slope;
    }
  }
  return add_log_prior(workspace_.log_prior);
}

bool ParameterStage::inside() const {
  const double* lower = parameter_.lower.data();
  const double* upper = parameter_.upper.data();
  const double* x = values_.data();
  // A count, not a search, so that it vectorises. A NaN or an infinity counts too.
  double beyond = 0;
#pragma omp simd reduction(+ : beyond)
  for (std::size_t i = 0; i < values_.size(); ++i) {
    beyond += x[i] - std::min(std::max(x[i], lower[i]), upper[i]) == 0 ? 0 : 1;
  }
  return beyond == 0;
}

bool ParameterStage::add_log_prior(double& total) {
  constexpr const char* outside = "a value is outside the prior's limits or the bounds";
  Rejection& rejection = workspace_.rejection;
  if (!inside()) return rejection.set(prior_.binding(), outside);
  if (flat_log_prior_) {
    total += *flat_log_prior_;
    return true;
  }
  double log_density = 0;
  if (!prior_.call(rejection, prior_.prior->log_density, values_.data(), inputs_.values.data(),
                   &log_density, scratch_.data(), inputs_.cotangents.data()) ||
      !prior_.accept(log_density, outside, rejection)) {
    return false;
  }
  std::ranges::transform(cotangent_, scratch_, cotangent_.begin(), std::plus());
  if (!renormalise(log_density)) return false;
  if (parameter_.is_flat) flat_log_prior_ = log_density;
  total += log_density;
  return true;
}

bool ParameterStage::renormalise(double& log_density) {
  if (!parameter_.truncated || !prior_.distribution) return true;
  if (!log_mass_ || !inputs_.values.empty()) {
    if (!prior_.call(workspace_.rejection, prior_.distribution->log_mass, parameter_.lower.data(),
                     parameter_.upper.data(), inputs_.values.data(), scratch_.data(),
                     minus_ones_.data(), inputs_.cotangents.data())) {
      return false;
    }
    log_mass_ = std::accumulate(scratch_.begin(), scratch_.end(), 0.0);
  }
  log_density -= *log_mass_;
  return prior_.accept(*log_mass_, "the prior has no mass within the bounds", workspace_.rejection);
}

bool ParameterStage::pullback() {
  double* gradient = workspace_.gradient + parameter_.offset;
  if (coordinate_ == Coordinate::normal) {
    return prior_.call(workspace_.rejection, prior_.normal_map->pullback, inputs_.values.data(),
                       cotangent_.data(), gradient, inputs_.cotangents.data());
  }
  for (std::size_t i = 0; i < values_.size(); ++i) gradient[i] += slopes_[i] * cotangent_[i];
  return true;
}

bool ParameterStage::pushforward() {
  const double* direction = workspace_.direction + parameter_.offset;
  Numbers& tangent = workspace_.tangents[parameter_.value.tensor];
  if (coordinate_ == Coordinate::normal) {
    return prior_.call(workspace_.rejection, prior_.normal_map->pushforward, inputs_.values.data(),
                       direction, inputs_.tangents.data(), tangent.data());
  }
  std::transform(slopes_.begin(), slopes_.end(), direction, tangent.begin(), std::multiplies());
  return true;
}

bool ParameterStage::encode(double* point) {
  double* own = point + parameter_.offset;
  if (coordinate_ == Coordinate::normal &&
      !prior_.call(workspace_.rejection, prior_.normal_map->to_normal, values_.data(),
                   inputs_.values.data(), own)) {
    return false;
  }
  for (std::size_t i = 0; i < values_.size(); ++i) {
    if (coordinate_ == Coordinate::plain) {
      own[i] = values_[i];
    } else if (coordinate_ == Coordinate::interval) {
      own[i] = IntervalMap{parameter_.lower[i], parameter_.upper[i]}.to_line(values_[i]);
    } else if (std::isinf(own[i])) {
      own[i] = std::copysign(4.0, own[i]);  // A value on a limit is moved just inside.
    }
  }
  return true;
}

bool ParameterStage::set_to_quantiles() {
  return prior_.call(workspace_.rejection, prior_.distribution->quantile, parameter_.lower.data(),
                     parameter_.upper.data(), inputs_.values.data(), scratch_.data(),
                     values_.data());
}

bool ParameterStage::set_to_draw(RandomStream& random) {
  if (parameter_.truncated && prior_.distribution) {
    std::ranges::generate(scratch_, [&] { return random.uniform(); });
    return set_to_quantiles();
  }
  for (int attempt = 0; prior_.is_proper() && attempt < 1000; ++attempt) {
    if (!prior_.call(workspace_.rejection, prior_.prior->draw, inputs_.values.data(), random.abi(),
                     values_.data())) {
      return false;
    }
    if (!parameter_.truncated || inside()) return true;
  }
  if (prior_.is_proper()) {
    return workspace_.rejection.set(prior_.binding(), "no draw fell within the bounds");
  }
  for (std::size_t i = 0; i < values_.size(); ++i) {
    const IntervalMap map{parameter_.lower[i], parameter_.upper[i]};
    values_[i] = map.from_line(4 * random.uniform() - 2).value;
  }
  return true;
}

bool ParameterStage::set_to_median() {
  if (prior_.distribution) {
    std::ranges::fill(scratch_, 0.5);
    return set_to_quantiles();
  }
  std::ranges::fill(scratch_, 0.0);
  if (prior_.normal_map && !parameter_.truncated) {
    return prior_.call(workspace_.rejection, prior_.normal_map->from_normal, scratch_.data(),
                       inputs_.values.data(), values_.data());
  }
  // With nothing better to ask, the median of some draws.
  constexpr std::size_t count = 101;
  Numbers draws(count * values_.size());
  RandomStream random({.purpose = StreamName::Purpose::survey});
  for (std::size_t k = 0; k < count; ++k) {
    if (!set_to_draw(random)) return false;
    for (std::size_t i = 0; i < values_.size(); ++i) draws[i * count + k] = values_[i];
  }
  for (std::size_t i = 0; i < values_.size(); ++i) {
    double* own = &draws[i * count];
    std::nth_element(own, own + count / 2, own + count);
    values_[i] = own[count / 2];
  }
  return true;
}

}  // namespace geoplumb
