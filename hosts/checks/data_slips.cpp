#include "hosts/checks/data_slips.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace geoplumb {
namespace {

// A vague prior is often off by a factor of ten, and a slip of a unit by a thousand.
constexpr double suspect_ratio = 20;
// In ranges of the simulated values. That of 6 normal draws is about 2.5 standard deviations.
constexpr double far_for_most = 5, far_for_one = 50;
constexpr Index fewest_data_for_sizes = 5;

void keep_extremes(const Numbers& values, Numbers& extremes, bool largest) {
  if (extremes.empty()) extremes = values;
  for (std::size_t i = 0; i < values.size(); ++i) {
    extremes[i] = largest ? std::max(extremes[i], values[i]) : std::min(extremes[i], values[i]);
  }
}

// The power of 1000 that a ratio is within a factor of 10 of; otherwise 1.
double nearby_prefix(double ratio) {
  const double prefix = std::pow(1000, std::round(std::log10(ratio) / 3));
  return std::abs(std::log10(ratio / prefix)) < 1 ? prefix : 1;
}

std::string times_as_large(double ratio) {
  const double size = std::max(ratio, 1 / ratio);
  const double unit = std::pow(10, std::floor(std::log10(size)) - 1);
  return fmt::format("about {:g} times {}", std::round(size / unit) * unit,
                     ratio > 1 ? "larger" : "smaller");
}

}  // namespace

DataTrial::Sizes::Sizes(const Numbers& numbers) {
  std::vector<double> magnitudes;
  Index positive = 0;
  for (const double number : numbers) {
    if (number == 0 || !std::isfinite(number)) continue;
    rms += number * number;
    positive += number > 0;
    magnitudes.push_back(std::abs(number));
  }
  const Index count = std::ssize(magnitudes);
  rms = std::sqrt(rms / static_cast<double>(numbers.size()));
  sign = 10 * positive > 9 * count ? 1 : 10 * positive < count ? -1 : 0;
  typical = middle_of(std::move(magnitudes));
}

DataTrial::DataTrial(const Graph& graph, const Observation& observation)
    : observation_(&observation),
      source_(source_of(graph, observation)),
      data_(*observation.present) {}

void DataTrial::add(const Numbers& predicted, const Numbers* simulated) {
  predicted_.emplace_back(predicted);
  if (holds_times()) keep_extremes(predicted, least_predicted_, false);
  if (!simulated) return;
  keep_extremes(*simulated, least_simulated_, false);
  keep_extremes(*simulated, most_simulated_, true);
  simulated_rms_.push_back(Sizes(*simulated).rms);
  Numbers noise = *simulated;
  std::ranges::transform(noise, predicted, noise.begin(), std::minus());
  noise_rms_.push_back(Sizes(noise).rms);
}

std::vector<double> DataTrial::ratios() const {
  std::vector<double> ratios;
  for (const Sizes& draw : predicted_) {
    const double ratio = data_.sign != 0 ? data_.typical / draw.typical : data_.rms / draw.rms;
    if (ratio > 0 && std::isfinite(ratio)) ratios.push_back(ratio);
  }
  std::ranges::sort(ratios);
  return ratios;
}

bool DataTrial::looks_wrong() const {
  if (predicted_.empty()) return false;
  const Sizes& last = predicted_.back();
  const auto differ = [&](double size) { return size > 5 * data_.rms || data_.rms > 5 * size; };
  return last.sign * data_.sign < 0 || differ(last.rms) ||
         (!simulated_rms_.empty() && differ(simulated_rms_.back()));
}

std::string DataTrial::locate(Index datum) const {
  const Numbers& cells = *observation_->observed.numbers;
  Index element = 0;
  while (std::isnan(cells[element]) || datum-- > 0) ++element;
  const std::string place = observation_->observed.locate(element);
  return place.empty() ? "" : " at " + place;
}

std::string DataTrial::scaling(double factor) const {
  const Value& observed = observation_->observed;
  if (!observed.origin.lines) return fmt::format("multiply the data by {:g}", factor);
  return fmt::format(R"(give the data "scale": {{"{}": {:g}}})", observed.name, factor);
}

std::string DataTrial::cause_of(double ratio) const {
  const double prefix = nearby_prefix(ratio);
  if (prefix == 1) {
    return "Check the units of the data, the positions and the priors; or widen the priors.";
  }
  // An attraction grows in proportion to all lengths, and to the density.
  if (prefix == 1000 && source_.output && source_.output->unit == "mGal") {
    return fmt::format(
        "If the positions are in km and the model in m, multiply them all by 1000, and their "
        "priors likewise. Or densities may be in g/cm3 where the model takes kg/m3. If the data "
        "are in µGal, {}, and their errors likewise.",
        scaling(1 / prefix));
  }
  if (!holds_times()) {
    return fmt::format(
        "A factor near {:g} suggests a unit: if it is the data's, {}, and their errors likewise. "
        "Otherwise check the units of the positions and the priors.",
        std::max(prefix, 1 / prefix), scaling(1 / prefix));
  }
  if (ratio < 1) {
    return "Velocities may be in km/s where lengths are in m, or the model in ms where the times "
           "are in s. Use one unit of each throughout.";
  }
  return fmt::format(
      "If the times are in {} and the model in s, {}, and their errors likewise. Or lengths may be "
      "in km where velocities are in m/s.",
      prefix < 1e4   ? "ms"
      : prefix < 1e7 ? "µs"
                     : "ns",
      scaling(1 / prefix));
}

std::string DataTrial::zero_times(const std::vector<std::string>& given) const {
  const Numbers& times = *observation_->present;
  const std::string& file = observation_->observed.origin.file;
  const auto says_so = [&](const std::string& warning) {
    return warning.starts_with(file) && warning.find("a time of zero") != warning.npos;
  };
  if (least_predicted_.empty() || std::ranges::any_of(given, says_so)) return "";
  // Where origin times are unknown, times may count from each event's first arrival.
  const Value* events = input_with_role(*source_.model, "events");
  const Index count = std::ssize(times);
  const Index allowed = events ? std::max(2 * events->shape[0].length, count / 20) : 0;
  Index zeros = 0, first = 0;
  for (Index i = 0; i < count; ++i) {
    if (times[i] != 0 || !(events || least_predicted_[i] > 0)) continue;
    if (zeros++ == 0) first = i;
  }
  if (zeros <= allowed) return "";
  return fmt::format(
      "{} of {} times are zero; the first is{}.\nThey count as data. If they stand for no pick, "
      "leave those cells empty.",
      zeros, count, locate(first));
}

std::string DataTrial::wrong_sign() const {
  const auto is_opposite = [&](const Sizes& draw) { return draw.sign * data_.sign < 0; };
  if (!std::ranges::all_of(predicted_, is_opposite)) return "";
  return fmt::format(
      "the data are {}, but every draw from the prior predicts the opposite sign.\nCheck the "
      "priors' signs, and that z is depth, positive down. If the data follow the other "
      "convention, {}.",
      data_.sign > 0 ? "positive" : "negative", scaling(-1));
}

// Predictions that may have either sign can also cancel, so data near zero contradict only those
// that keep their sign, or that oscillate whatever the parameters are.
std::string DataTrial::wrong_scale() const {
  const std::vector<double> all = ratios();
  if (all.size() < predicted_.size()) return "";
  const bool keeps_sign =
      data_.sign != 0 &&
      std::ranges::all_of(predicted_, [&](const Sizes& draw) { return draw.sign == data_.sign; });
  const bool beyond_noise = std::ssize(simulated_rms_) >= fewest_draws &&
                            data_.rms > suspect_ratio / 2 * std::ranges::max(simulated_rms_);
  // A few wild values raise the root mean square alone, and are reported as such.
  const bool most_are_large =
      data_.typical > std::ranges::max(predicted_, {}, &Sizes::typical).typical * suspect_ratio / 4;
  const bool too_large =
      all.front() > suspect_ratio && most_are_large && (keeps_sign || beyond_noise);
  const bool too_small =
      all.back() < 1 / suspect_ratio && (keeps_sign || source_.output->role == "traces");
  if (!too_large && !too_small) return "";
  const double ratio = middle_of(all);
  return fmt::format("the data are {} than the prior predicts.\n{}", times_as_large(ratio),
                     cause_of(ratio));
}

std::string DataTrial::large_noise() const {
  if (std::ssize(noise_rms_) < fewest_draws || data_.rms == 0 ||
      std::ranges::min(noise_rms_) < suspect_ratio / 2 * data_.rms) {
    return "";
  }
  return fmt::format(
      "the noise is {} than the data, so they say almost nothing.\nGive it in the data's unit{}.",
      times_as_large(middle_of(noise_rms_) / data_.rms),
      holds_times() ? ": it may be in ms where the times are in s" : "");
}

std::string DataTrial::far_values() const {
  if (std::ssize(simulated_rms_) < fewest_draws) return "";
  const Numbers& data = *observation_->present;
  const auto beyond = [&](double ranges) {
    std::vector<Index> far;
    for (Index i = 0; i < std::ssize(data); ++i) {
      const double margin = ranges * (most_simulated_[i] - least_simulated_[i]);
      if (data[i] < least_simulated_[i] - margin || data[i] > most_simulated_[i] + margin) {
        far.push_back(i);
      }
    }
    return far;
  };
  std::vector<Index> far = beyond(far_for_most);
  const bool most = 2 * far.size() > data.size();
  if (!most) far = beyond(far_for_one);
  if (far.empty()) return "";
  const Index first = far[0];
  const double ratio = middle_of(ratios());
  return fmt::format(
      "{} of {} data are far outside what the prior predicts; the first is {:.6g}{}, where draws "
      "with noise give {:.3g} to {:.3g}.\n{}",
      far.size(), data.size(), data[first], locate(first), least_simulated_[first],
      most_simulated_[first],
      !most ? "If they are mistakes or stand for missing values, leave those cells empty."
      : ratio > 1 && nearby_prefix(ratio) > 1
          ? cause_of(ratio)
          : "Check the data's unit, sign and zero level; or widen the priors.");
}

void DataTrial::describe(const std::vector<std::string>& given,
                         std::vector<std::string>& warnings) const {
  const auto warn = [&](const std::string& text, const Place& place) {
    if (!text.empty()) warnings.push_back(place.describe(text));
    return !text.empty();
  };
  const Place& place = observation_->observed.place;
  warn(zero_times(given), place);
  if (std::ssize(predicted_) < fewest_draws) return;
  // Without a physical quantity, a prior that is far too wide is usual and no slip.
  if (source_.output && std::ssize(*observation_->present) >= fewest_data_for_sizes &&
      (warn(wrong_sign(), place) || warn(wrong_scale(), place) ||
       warn(large_noise(), observation_->noise->inputs().place))) {
    return;
  }
  warn(far_values(), place);
}

}  // namespace geoplumb
