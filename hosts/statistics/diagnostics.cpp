#include "hosts/statistics/diagnostics.hpp"

#include <algorithm>
#include <boost/math/special_functions/erf.hpp>
#include <cmath>
#include <numbers>
#include <numeric>

#include "hosts/statistics/autocovariance.hpp"

namespace geoplumb {
namespace {

using Index = std::int64_t;
constexpr double undefined = std::numeric_limits<double>::quiet_NaN();

// Summed about the first value, so that a large offset costs no digits.
double mean_of(std::span<const double> values) {
  double sum = 0;
  for (const double value : values) sum += value - values[0];
  return values[0] + sum / static_cast<double>(values.size());
}

double variance_of(std::span<const double> values) {
  const double mean = mean_of(values);
  double sum = 0;
  for (const double value : values) sum += (value - mean) * (value - mean);
  return sum / static_cast<double>(values.size() - 1);
}

// By linear interpolation; it reorders the values.
double quantile_of(std::vector<double>& values, double probability) {
  const double position = probability * static_cast<double>(values.size() - 1);
  const auto below = values.begin() + static_cast<Index>(position);
  std::ranges::nth_element(values, below);
  const double share = position - std::floor(position);
  return share == 0 ? *below : std::lerp(*below, *std::min_element(below + 1, values.end()), share);
}

bool is_constant(const std::vector<double>& values) {
  return std::ranges::adjacent_find(values, std::not_equal_to()) == values.end();
}

template <class Function>
std::vector<double> map(std::vector<double> values, Function&& function) {
  std::ranges::transform(values, values.begin(), function);
  return values;
}

// Ranks count from 0 here.
double normal_score(double rank, std::size_t count) {
  using Plain = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
  const double probability = (rank + 0.625) / (static_cast<double>(count) + 0.25);
  return -std::numbers::sqrt2 * boost::math::erfc_inv(2 * probability, Plain());
}

struct Variances {
  Variances(const std::vector<double>& halves, Index length) {
    std::vector<double> means;
    for (auto half = halves.begin(); half != halves.end(); half += length) {
      means.push_back(mean_of({half, half + length}));
      within += variance_of({half, half + length});
    }
    within /= static_cast<double>(means.size());
    pooled = within * (1 - 1 / static_cast<double>(length)) + variance_of(means);
  }
  double within = 0, pooled = 0;
};

}  // namespace

Diagnostics::Diagnostics(Index chains, Index draws)
    : chains_(chains), draws_(draws), half_(draws / 2), scores_(2 * chains * half_) {
  for (std::size_t rank = 0; rank < scores_.size(); ++rank) {
    scores_[rank] = normal_score(static_cast<double>(rank), scores_.size());
  }
}

// The middle one of an odd number of draws is left out.
std::vector<double> Diagnostics::split(std::span<const double> values) const {
  std::vector<double> halves;
  halves.reserve(scores_.size());
  for (Index chain = 0; chain < chains_; ++chain) {
    const auto own = values.subspan(chain * draws_, draws_);
    halves.insert(halves.end(), own.begin(), own.begin() + half_);
    halves.insert(halves.end(), own.end() - half_, own.end());
  }
  return halves;
}

// Tied values share their average rank.
std::vector<double> Diagnostics::normal_scores(const std::vector<double>& halves) const {
  std::vector<std::pair<double, std::size_t>> order(halves.size());
  for (std::size_t i = 0; i < halves.size(); ++i) order[i] = {halves[i], i};
  std::ranges::sort(order, {}, &std::pair<double, std::size_t>::first);
  std::vector<double> scores(halves.size());
  for (std::size_t first = 0, end = 0; first < order.size(); first = end) {
    while (end < order.size() && order[end].first == order[first].first) ++end;
    const std::size_t twice_rank = first + end - 1;
    const double score = twice_rank % 2 == 0
                             ? scores_[twice_rank / 2]
                             : normal_score(static_cast<double>(twice_rank) / 2, order.size());
    for (std::size_t k = first; k < end; ++k) scores[order[k].second] = score;
  }
  return scores;
}

double Diagnostics::r_hat(const std::vector<double>& halves) const {
  if (half_ < 2 || is_constant(halves)) return undefined;
  const Variances variances(halves, half_);
  return std::sqrt(variances.pooled / variances.within);
}

// Geyer's estimate: autocorrelations are summed in pairs, for as long as the pairs are positive,
// with no pair counting for more than the one before.
double Diagnostics::effective_size(const std::vector<double>& halves) const {
  if (half_ < 3 || is_constant(halves)) return undefined;
  const Variances variances(halves, half_);
  Autocovariance autocovariance(halves, half_);
  const auto correlation = [&](Index lag) {
    return lag == 0 ? 1 : 1 - (variances.within - autocovariance.at(lag)) / variances.pooled;
  };
  double time = -1;
  double cap = std::numeric_limits<double>::infinity();
  for (Index lag = 0;; lag += 2) {
    const double even = correlation(lag);
    const double pair = even + correlation(lag + 1);
    if (lag >= half_ - 5 || !(pair > 0)) {
      if (even > 0 || pair >= 0) time += even;
      break;
    }
    cap = std::min(cap, pair);
    time += 2 * cap;
  }
  const auto count = static_cast<double>(halves.size());
  return count / std::max(time, 1 / std::log10(count));
}

Estimate Diagnostics::estimate(std::span<const double> values) const {
  Estimate result{undefined, undefined, undefined, undefined, undefined,
                  undefined, undefined, undefined, undefined};
  if (values.empty() || !std::ranges::all_of(values, [](double x) { return std::isfinite(x); })) {
    return result;
  }
  result.mean = mean_of(values);
  result.sd = std::sqrt(variance_of(values));
  std::vector<double> shuffled(values.begin(), values.end());
  result.q05 = quantile_of(shuffled, 0.05);
  result.q50 = quantile_of(shuffled, 0.5);
  result.q95 = quantile_of(shuffled, 0.95);

  const std::vector<double> halves = split(values);
  const std::vector<double> scores = normal_scores(halves);
  result.mcse_mean = result.sd / std::sqrt(effective_size(halves));
  result.ess_bulk = effective_size(scores);
  const auto size_below = [&](double limit) {
    return effective_size(map(halves, [&](double x) { return x <= limit ? 1.0 : 0.0; }));
  };
  const double low = size_below(result.q05), high = size_below(result.q95);
  if (!std::isnan(low + high)) result.ess_tail = std::min(low, high);
  const auto fold = [&](double x) { return std::abs(x - result.q50); };
  result.r_hat = std::fmax(r_hat(scores), r_hat(normal_scores(map(halves, fold))));
  return result;
}

double Diagnostics::mcse_sd(std::span<const double> values) const {
  const double mean = mean_of(values);
  const std::vector<double> squares =
      map({values.begin(), values.end()}, [&](double x) { return (x - mean) * (x - mean); });
  const double spread = variance_of(squares) * (1 - 1 / static_cast<double>(squares.size()));
  return std::sqrt(spread / effective_size(split(squares)) / mean_of(squares) / 4);
}

}  // namespace geoplumb
