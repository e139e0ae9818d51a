#include "hosts/statistics/diagnostics.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <boost/math/special_functions/erf.hpp>
#include <cmath>
#include <functional>
#include <numbers>
#include <optional>

#include "hosts/statistics/autocovariance.hpp"

namespace geoplumb {
namespace {

using Index = std::int64_t;
constexpr double no_figure = std::numeric_limits<double>::quiet_NaN();

Eigen::Map<const Eigen::ArrayXd> array_of(std::span<const double> values) {
  return {values.data(), std::ssize(values)};
}

// Summed about the first value, so that a large offset costs no digits.
double mean_of(std::span<const double> values) {
  return values[0] + (array_of(values) - values[0]).mean();
}

double variance_of(std::span<const double> values) {
  return (array_of(values) - mean_of(values)).square().sum() /
         static_cast<double>(values.size() - 1);
}

// By linear interpolation. `value_at` takes a rank.
template <class Lookup>
void set_quantiles(Estimate& estimate, std::size_t count, Lookup&& value_at) {
  const auto quantile = [&](double probability) {
    const double position = probability * static_cast<double>(count - 1);
    const auto below = static_cast<std::size_t>(position);
    const double share = position - std::floor(position);
    return share == 0 ? value_at(below) : std::lerp(value_at(below), value_at(below + 1), share);
  };
  estimate.q05 = quantile(0.05);
  estimate.q50 = quantile(0.5);
  estimate.q95 = quantile(0.95);
}

// The least and the greatest, if there is no other. The values are not all equal.
std::optional<std::pair<double, double>> only_two_of(std::span<const double> values) {
  const double first = values[0];
  const double second = *std::ranges::find_if(values, [&](double x) { return x != first; });
  for (const double x : values) {
    // One branch for both tests, since either alone could not be predicted.
    if (std::min(std::abs(x - first), std::abs(x - second)) != 0) return {};
  }
  return std::minmax(first, second);
}

// Ranks count from 0 here.
double normal_score(double rank, std::size_t count) {
  using Plain = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
  const double probability = (rank + 0.625) / (static_cast<double>(count) + 0.25);
  return -std::numbers::sqrt2 * boost::math::erfc_inv(2 * probability, Plain());
}

// The half chains of one number, one after another, each of at least two draws.
class Halves {
 public:
  Halves(std::vector<double> halves, Index length)
      : length_(length),
        count_(static_cast<double>(halves.size())),
        autocovariance_(std::move(halves), length) {
    const double biased = autocovariance_.at(0);
    within_ = biased * static_cast<double>(length) / static_cast<double>(length - 1);
    pooled_ = biased + variance_of(autocovariance_.means());
  }

  std::vector<double> release() && { return std::move(autocovariance_).release(); }
  double r_hat() const { return pooled_ > 0 ? std::sqrt(pooled_ / within_) : no_figure; }

  // Geyer's estimate: autocorrelations are summed in pairs, for as long as the pairs are positive,
  // with no pair counting for more than the one before.
  double effective_size() {
    if (length_ < 3 || !(pooled_ > 0)) return no_figure;
    const auto correlation = [&](Index lag) {
      return lag == 0 ? 1 : 1 - (within_ - autocovariance_.at(lag)) / pooled_;
    };
    double time = -1;
    double cap = std::numeric_limits<double>::infinity();
    for (Index lag = 0;; lag += 2) {
      const double even = correlation(lag);
      const double pair = even + correlation(lag + 1);
      if (lag >= length_ - 5 || !(pair > 0)) {
        if (even > 0 || pair >= 0) time += even;
        break;
      }
      cap = std::min(cap, pair);
      time += 2 * cap;
    }
    return count_ / std::max(time, 1 / std::log10(count_));
  }

 private:
  Index length_;
  double count_;
  Autocovariance autocovariance_;
  double within_ = 0, pooled_ = 0;
};

struct Mixing {
  double effective_size, r_hat;
};

// The numbers in `series` are spoilt.
Mixing mixing_of(std::vector<double>& series, Index length) {
  Halves halves(std::move(series), length);
  const Mixing mixing{halves.effective_size(), halves.r_hat()};
  series = std::move(halves).release();
  return mixing;
}

}  // namespace

Diagnostics::Diagnostics(Index chains, Index draws)
    : chains_(chains), draws_(draws), half_(draws / 2), scores_(2 * chains * half_) {
  for (std::size_t rank = 0; rank < scores_.size(); ++rank) {
    scores_[rank] = normal_score(static_cast<double>(rank), scores_.size());
  }
}

// The middle one of an odd number of draws is left out. `values` may lie in `series`.
template <class Function>
std::vector<double>& Diagnostics::split(std::span<const double> values, std::vector<double>& series,
                                        Function&& function) const {
  series.resize(values.size());
  double* next = series.data();
  for (Index chain = 0; chain < chains_; ++chain) {
    for (const Index first : {chain * draws_, (chain + 1) * draws_ - half_}) {
      for (const double value : values.subspan(first, half_)) *next++ = function(value);
    }
  }
  series.resize(scores_.size());
  return series;
}

// Tied values share their average rank.
std::vector<double>& Diagnostics::normal_scores(const std::vector<Ranked>& order,
                                                std::vector<double>& series) const {
  series.resize(chains_ * draws_);
  for (std::size_t k = 0; k < order.size(); ++k) series[order[k].position] = scores_[k];
  for (std::size_t first = 0; first + 1 < order.size(); ++first) {
    if (order[first + 1].value != order[first].value) continue;
    std::size_t end = first + 2;
    while (end < order.size() && order[end].value == order[first].value) ++end;
    const double score = normal_score(static_cast<double>(first + end - 1) / 2, order.size());
    for (std::size_t k = first; k < end; ++k) series[order[k].position] = score;
    first = end - 1;
  }
  if (draws_ % 2 != 0) return split(series, series, std::identity());
  return series;
}

// Any function of a number with two values, such as its rank, is linear in it or constant. So every
// ESS and R-hat is the number's own or undefined, and nothing needs sorting.
void Diagnostics::estimate_two_valued(std::span<const double> values, double low, double high,
                                      Scratch& scratch, Estimate& result) const {
  const auto lows = static_cast<std::size_t>(std::ranges::count(values, low));
  set_quantiles(result, values.size(), [&](std::size_t k) { return k < lows ? low : high; });
  if (half_ < 2) return;
  const Mixing own = mixing_of(split(values, scratch.series, std::identity()), half_);
  result.ess_bulk = own.effective_size;
  result.r_hat = result.r_hat_bulk = own.r_hat;
  result.mcse_mean = result.sd / std::sqrt(result.ess_bulk);
  if (result.q50 - low != high - result.q50) result.ess_folded = result.ess_bulk;
  if (result.q95 < high) result.ess_tail = result.ess_bulk;
}

Estimate Diagnostics::estimate(std::span<const double> values) const {
  Scratch scratch;
  return estimate(values, scratch);
}

Estimate Diagnostics::estimate(std::span<const double> values, Scratch& scratch) const {
  Estimate result{no_figure, no_figure, no_figure, no_figure, no_figure,
                  no_figure, no_figure, no_figure, no_figure};
  if (values.empty()) return result;
  if (const double mean = mean_of(values); std::isfinite(mean)) result.mean = mean;
  if (std::isnan(result.mean)) {
    result.draws_not_finite =
        std::ranges::count_if(values, [](double x) { return !std::isfinite(x); });
    return result;
  }
  result.sd = std::sqrt(variance_of(values));
  if (!(result.sd > 0)) {
    result.q05 = result.q50 = result.q95 = result.mean;
    return result;
  }
  if (const auto two = only_two_of(values)) {
    estimate_two_valued(values, two->first, two->second, scratch, result);
    return result;
  }
  std::vector<Ranked>& order = scratch.order;
  order = rank(values, std::move(order));
  set_quantiles(result, order.size(), [&](std::size_t k) { return order[k].value; });
  if (half_ < 2) return result;

  if (draws_ % 2 != 0) {
    std::vector<bool> is_middle(values.size());
    for (Index chain = 0; chain < chains_; ++chain) is_middle[chain * draws_ + half_] = true;
    std::erase_if(order, [&](const Ranked& each) -> bool { return is_middle[each.position]; });
  }
  const Mixing bulk = mixing_of(normal_scores(order, scratch.series), half_);
  result.ess_bulk = bulk.effective_size;
  result.r_hat_bulk = bulk.r_hat;
  scratch.folded = fold(order, result.q50, std::move(scratch.folded));
  const Mixing folded = mixing_of(normal_scores(scratch.folded, scratch.series), half_);
  result.ess_folded = folded.effective_size;
  result.r_hat = std::fmax(bulk.r_hat, folded.r_hat);
  const auto size_after = [&](auto&& function) {
    return mixing_of(split(values, scratch.series, function), half_).effective_size;
  };
  result.mcse_mean = result.sd / std::sqrt(size_after(std::identity()));
  const auto size_below = [&](double limit) {
    return size_after([limit](double x) { return x <= limit ? 1.0 : 0.0; });
  };
  const double low = size_below(result.q05), high = size_below(result.q95);
  if (!std::isnan(low + high)) result.ess_tail = std::min(low, high);
  return result;
}

double Diagnostics::mcse_sd(std::span<const double> values) const {
  if (half_ < 2) return no_figure;
  const double mean = mean_of(values);
  std::vector<double> squares;
  for (const double x : values) squares.push_back((x - mean) * (x - mean));
  const double variance = mean_of(squares);
  const double spread = variance_of(squares) * (1 - 1 / static_cast<double>(squares.size()));
  const Mixing mixing = mixing_of(split(squares, squares, std::identity()), half_);
  return std::sqrt(spread / mixing.effective_size / variance / 4);
}

}  // namespace geoplumb
