#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "core/posterior/random.hpp"
#include "hosts/files/csv.hpp"
#include "hosts/files/disk.hpp"
#include "hosts/statistics/autocovariance.hpp"
#include "hosts/statistics/convergence.hpp"
#include "hosts/statistics/dependence.hpp"
#include "tests/support/catch.hpp"

namespace geoplumb {
namespace {

TEST_CASE("diagnostics match the R package posterior", "[hosts][data]") {
  const char* setting = std::getenv("GEOPLUMB_DATA");
  const fs::path folder = fs::path(setting ? setting : DEFAULT_DATA_FOLDER) / "diagnostics";
  if (!fs::exists(folder)) {
    const char* ci = std::getenv("CI");
    REQUIRE_FALSE((ci && std::string(ci) == "true"));
    WARN("skipped: no data in " << folder);
    return;
  }
  std::vector<std::string> warnings;
  const Value draws = parse_csv(read_file(folder / "draws.csv"), "draws.csv", warnings);
  const Value expected = parse_csv(read_file(folder / "expected.csv"), "expected.csv", warnings);
  REQUIRE(expected.size() == 8);
  const Diagnostics diagnostics(4, 500);
  for (Index row = 0; row < expected.size(); ++row) {
    const Value& series = *draws.part((*expected.part("variable")->cells)[row]);
    const Estimate e = diagnostics.estimate(*series.numbers);
    const std::map<std::string, double> found{{"mean", e.mean},
                                              {"sd", e.sd},
                                              {"rhat", e.r_hat},
                                              {"ess_bulk", e.ess_bulk},
                                              {"ess_tail", e.ess_tail},
                                              {"q05", e.q05},
                                              {"q50", e.q50},
                                              {"q95", e.q95},
                                              {"mcse_mean", e.mcse_mean},
                                              {"mcse_sd", diagnostics.mcse_sd(*series.numbers)}};
    for (const auto& figure : found) {
      const double wanted = (*expected.part(figure.first)->numbers)[row];
      CAPTURE(series.name, figure.first, figure.second, wanted);
      CHECK((std::isnan(wanted) ? std::isnan(figure.second)
                                : std::abs(figure.second - wanted) <= 1e-8 * std::abs(wanted)));
    }
  }
}

// Four stationary chains of variance 1, whose ESS is 4 draws (1 - rho) / (1 + rho).
std::vector<double> autoregression(Index draws, double rho, std::uint64_t seed) {
  std::vector<double> series(4 * draws);
  RandomStream({seed}).normal(4 * draws, series.data());
  for (Index i = 0; i < 4 * draws; ++i) {
    if (i % draws > 0) series[i] = rho * series[i - 1] + std::sqrt(1 - rho * rho) * series[i];
  }
  return series;
}

TEST_CASE("autocovariances at long lags match the plain sum", "[hosts]") {
  const std::vector<double> series = autoregression(50, 0.9, 1);
  double mean = 0;
  for (const double x : series) mean += x / 200;
  Autocovariance autocovariance(series, 200);
  for (Index lag = 0; lag < 200; lag += 9) {
    double sum = 0;
    for (Index t = 0; t + lag < 200; ++t) sum += (series[t] - mean) * (series[t + lag] - mean);
    CHECK(autocovariance.at(lag) == Approx(sum / 200).margin(1e-12));
  }
}

TEST_CASE("ranks and folded ranks match a plain sort, however the values spread", "[hosts]") {
  using Spread = double (*)(double);
  const std::array<Spread, 6> spreads{[](double x) { return x; },
                                      [](double x) { return std::exp(20 * x); },
                                      [](double x) { return std::round(x); },
                                      [](double x) { return 1.7e308 * std::tanh(x); },
                                      [](double x) { return 1e-320 * x; },
                                      [](double) { return 3.0; }};
  for (const Spread spread : spreads) {
    std::vector<double> values = autoregression(101, 0.5, 1);
    std::ranges::transform(values, values.begin(), spread);
    const auto check = [&](const std::vector<Ranked>& order) {
      std::vector<double> sorted = values;
      std::ranges::sort(sorted);
      CHECK(std::ranges::equal(order, sorted, {}, &Ranked::value));
      CHECK(std::ranges::all_of(
          order, [&](const Ranked& each) { return values[each.position] == each.value; }));
    };
    const std::vector<Ranked> order = rank(values);
    check(order);
    const double centre = order[150].value;
    for (double& value : values) value = std::abs(value - centre);
    check(fold(order, centre));
  }
}

TEST_CASE("too few draws give undefined diagnostics, never converged ones", "[hosts]") {
  for (const Index draws : {0, 1, 2, 3, 5, 7}) {
    const std::vector<Estimate> one{Diagnostics(4, draws).estimate(autoregression(draws, 0, 1))};
    CHECK(!judge_convergence(one, std::array{ParameterRange{0, 1, false}}, 4, draws, 400)
               .converged());
  }
}

TEST_CASE("among thousands of nodes, chance is not taken for disagreement, nor the reverse",
          "[hosts]") {
  constexpr Index draws = 400;
  constexpr std::size_t nodes = 3000;
  const Diagnostics diagnostics(4, draws);
  // The first `shifted` nodes have one chain off by `shift` standard deviations.
  const auto judge = [&](std::size_t shifted, double shift, bool is_field = true) {
    std::vector<Estimate> estimates;
    for (std::size_t node = 0; node < nodes; ++node) {
      std::vector<double> series = autoregression(draws, 0.5, node);
      for (Index i = 0; i < draws && node < shifted; ++i) series[i] += shift;
      estimates.push_back(diagnostics.estimate(series));
    }
    return judge_convergence(estimates, std::array{ParameterRange{0, nodes, is_field}}, 4, draws,
                             400);
  };
  const Convergence sound = judge(0, 0);
  CHECK(sound.high_r_hats.size() > 100);
  CHECK(sound.converged());
  CHECK(!judge(0, 0, false).converged());
  const Convergence one_stuck = judge(1, 1);
  CHECK(!one_stuck.converged());
  CHECK(one_stuck.high_r_hats[0] == 0);
  CHECK(!judge(nodes / 3, 0.25).converged());
}

// A field of patches, whose nodes are copies of one another. Its draws are anticorrelated, as those
// of NUTS are. `change(patch, x)` alters the first chain.
struct PatchedField {
  static constexpr Index draws = 250, patches = 60, copies = 40;

  template <class Change>
  PatchedField(std::uint64_t seed, Change&& change) {
    const Diagnostics diagnostics(4, draws);
    for (Index patch = 0; patch < patches; ++patch) {
      std::vector<double> series = autoregression(draws, -0.6, seed * patches + patch);
      for (Index i = 0; i < draws; ++i) series[i] = change(patch, series[i]);
      estimates.insert(estimates.end(), copies, diagnostics.estimate(series));
      for (Index copy = 0; copy < copies; ++copy) tails.add(series, estimates.back());
    }
  }
  bool converged() const {
    return judge_convergence(estimates, std::array{ParameterRange{0, estimates.size(), true}}, 4,
                             draws, 400, tails.dependence())
        .converged();
  }

  std::vector<Estimate> estimates;
  TailCounts tails{4, draws};
};

TEST_CASE("nodes that vary together are not taken for so many separate disagreements", "[hosts]") {
  const auto passes = [](auto&& change) {
    int count = 0;
    for (std::uint64_t seed = 0; seed < 20; ++seed) count += PatchedField(seed, change).converged();
    return count;
  };
  // At a false alarm rate of 2 %, more than two in twenty have a chance under 1 %.
  CHECK(passes([](Index, double x) { return x; }) >= 18);
  CHECK(passes([](Index patch, double x) { return patch < 20 ? x + 0.4 : x; }) == 0);
  CHECK(passes([](Index patch, double x) { return patch < 1 ? x + 0.8 : x; }) == 0);
  CHECK(passes([](Index patch, double x) { return patch < 20 ? x * 0.4 : x; }) == 0);
}

TEST_CASE("dependence counts the copies of an unknown, and ignores chains that sit apart",
          "[hosts]") {
  constexpr Index draws = 1000, sources = 50;
  const Diagnostics diagnostics(4, draws);
  const auto dependence = [&](Index copies, double shift) {
    TailCounts tails(4, draws), others(4, draws);
    for (Index source = 0; source < sources; ++source) {
      std::vector<double> series = autoregression(draws, 0, source);
      for (Index i = 0; i < draws; ++i) series[i] += shift;
      const Estimate estimate = diagnostics.estimate(series);
      for (Index copy = 0; copy < copies; ++copy) (copy % 2 ? tails : others).add(series, estimate);
    }
    tails.add(others);
    return tails.dependence();
  };
  // A variance from 4000 successive differences has a relative error of sqrt(3 / 4000).
  CHECK(dependence(30, 0) == Approx(30).epsilon(0.11));
  CHECK(dependence(1, 0) < 1.11);
  CHECK(dependence(1, 5) < 1.11);
}

}  // namespace
}  // namespace geoplumb
