// An observation's data against what draws from the prior predict.
#pragma once

#include "hosts/checks/meanings.hpp"

namespace geoplumb {

class DataTrial {
 public:
  // With fewer, only times of zero are reported.
  static constexpr Index fewest_draws = 6;

  DataTrial(const Graph& graph, const Observation& observation);
  const Observation& observation() const { return *observation_; }

  // `simulated` is the prediction with a draw of the noise, or null.
  void add(const Numbers& predicted, const Numbers* simulated);
  // Whether the draws so far call for more.
  bool looks_wrong() const;
  // `given` are the warnings that the user gets anyway.
  void describe(const std::vector<std::string>& given, std::vector<std::string>& warnings) const;

 private:
  struct Sizes {
    explicit Sizes(const Numbers& numbers);
    double rms = 0, typical = 0;
    int sign = 0;  // of nearly all of them, or 0
  };

  // Each is empty if there is no such slip.
  std::string zero_times(const std::vector<std::string>& given) const;
  std::string wrong_sign() const;
  std::string wrong_scale() const;
  std::string large_noise() const;
  std::string far_values() const;

  // The data's size over that of each draw's prediction, in rising order.
  std::vector<double> ratios() const;
  std::string cause_of(double ratio) const;
  std::string scaling(double factor) const;
  std::string locate(Index datum) const;
  bool holds_times() const { return source_.output && source_.output->unit == "time"; }

  const Observation* observation_;
  PredictionSource source_;
  Sizes data_;
  // For each draw.
  std::vector<Sizes> predicted_;
  std::vector<double> simulated_rms_, noise_rms_;
  // For each datum, over the draws.
  Numbers least_predicted_, least_simulated_, most_simulated_;
};

}  // namespace geoplumb
