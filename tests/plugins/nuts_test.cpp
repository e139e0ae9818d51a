#include <fmt/core.h>

#include <numbers>

#include "tests/support/harness.hpp"
#include "tests/support/in_process_plugins.hpp"

namespace geoplumb::testing {
namespace {

using namespace std::chrono_literals;
using Point = std::span<const double>;

// The sampler knows nothing of this density but what it finds out.
Problem custom(Index size, const std::string& step, const std::string& parameter = "") {
  return build(fmt::format(
      R"({{"seed": 1, "parameters": {{"x": {{"shape": [{}], {} "prior": {{"plugin": "custom"}}}}}},
           "steps": [{{"plugin": "nuts", {}}}]}})",
      size, parameter, step));
}

// x[i] = scale[i] (3 + z[i]), where neighbours of the standard normal z have the correlation rho.
void use_gaussian(const std::vector<double>& scales, double rho) {
  custom_density = [=](Point x, double* gradient) {
    double sum = 0, previous = 0;
    for (std::size_t i = 0; i < x.size(); ++i) {
      const double z = x[i] / scales[i] - 3;
      const double pull = i == 0 ? z : (z - rho * previous) / (1 - rho * rho);
      sum -= pull * (z - rho * previous) / 2;
      gradient[i] = -pull / scales[i];
      if (i > 0) gradient[i - 1] += rho * pull / scales[i - 1];
      previous = z;
    }
    return sum;
  };
}

std::vector<double> scales_from_micro_to_mega(Index size) {
  std::vector<double> scales;
  for (Index i = 0; i < size; ++i) {
    scales.push_back(std::pow(
        10, -6 + 12.0 * static_cast<double>(i * 7 % size) / static_cast<double>(size - 1)));
  }
  return scales;
}

void check_gaussian(const std::vector<double>& scales, double rho, const std::string& metric) {
  CAPTURE(scales.size(), scales[0], metric);
  use_gaussian(scales, rho);
  const Draws draws =
      sample(custom(std::ssize(scales), R"("draws": 1000, "metric": ")" + metric + '"'), 2);
  CHECK(std::ranges::max(draws.statistics.at("diverging")) == 0);
  for (std::size_t i = 0; i < scales.size(); ++i) {
    draws.check(draws.values[i], 3 * scales[i], scales[i]);
    if (i == 0) continue;
    // The spread of the difference of neighbours measures their correlation.
    std::vector<double> difference;
    for (std::size_t k = 0; k < draws.values[i].size(); ++k) {
      difference.push_back(draws.values[i][k] / scales[i] - draws.values[i - 1][k] / scales[i - 1]);
    }
    draws.check(difference, 0, std::sqrt(2 - 2 * rho));
  }
}

TEST_CASE("NUTS recovers a Gaussian of one dimension at any scale", "[plugins]") {
  for (const double scale : {1e-6, 1.0, 1e6}) check_gaussian({scale}, 0, "auto");
}

TEST_CASE("NUTS recovers a correlated Gaussian of 10 dimensions", "[plugins][simd]") {
  for (const char* metric : {"auto", "diagonal", "dense", "low_rank"}) {
    check_gaussian(scales_from_micro_to_mega(10), 0.9, metric);
  }
  check_gaussian(scales_from_micro_to_mega(10), 0.999999, "auto");
}

TEST_CASE("NUTS recovers a correlated Gaussian of 200 dimensions", "[plugins]") {
  for (const char* metric : {"auto", "diagonal", "dense"}) {
    check_gaussian(scales_from_micro_to_mega(200), 0.9, metric);
  }
}

TEST_CASE("a low-rank metric finds a stiff direction among a thousand", "[plugins]") {
  // A standard normal, but for the mean of all elements, which is known 100 times better.
  custom_density = [](Point x, double* gradient) {
    double total = 0, squares = 0;
    for (const double each : x) total += each, squares += each * each;
    for (std::size_t i = 0; i < x.size(); ++i) gradient[i] = -x[i] - 9.999 * total;
    return -(squares + 9.999 * total * total) / 2;
  };
  const Draws draws = sample(custom(1000, R"("draws": 500)"), 2);
  draws.check(draws.values[0], 0, 1);
  // A diagonal metric needs steps 100 times shorter, and so some 300 of them.
  CHECK(draws.estimate(draws.statistics.at("n_steps")).mean < 64);
}

TEST_CASE("the unit metric samples in the prior's scale and never adapts", "[plugins]") {
  const Draws draws = sample(build(R"({
    "parameters": {"x": {"shape": [2], "prior": {"plugin": "gaussian", "sd": [1e-6, 1e6]}}},
    "observations": {"o": {"predicted": "@x", "observed": 0, "noise": {"plugin": "gaussian", "sd": [1e-7, 1e9]}}},
    "steps": [{"plugin": "nuts", "metric": "unit", "draws": 2000}]})"));
  draws.check(draws.values[0], 0, 1e-6 / std::sqrt(101));
  draws.check(draws.values[1], 0, 1e6);
  CHECK(std::ranges::max(draws.statistics.at("step_size")) < 0.2);
}

TEST_CASE("a correlated Gaussian in a box matches rejection sampling", "[plugins][simd]") {
  RandomStream random({9});
  std::array<std::vector<double>, 2> kept;
  while (kept[0].size() < 1000000) {
    std::array<double, 2> z{};
    random.normal(2, z.data());
    const double x = 3 + z[0], y = 3 + 0.95 * z[0] + std::sqrt(1 - 0.95 * 0.95) * z[1];
    if (x < 3 || x > 5 || y > 3.8) continue;
    kept[0].push_back(x);
    kept[1].push_back(y);
  }
  use_gaussian({1, 1}, 0.95);
  for (const std::string boundary : {"reflect", "transform"}) {
    const Draws draws =
        sample(custom(2, R"("draws": 10000, "metric": "dense", "boundary": ")" + boundary + '"',
                      R"("bounds": [[3, null], [5, 3.8]],)"));
    for (int i = 0; i < 2; ++i) {
      double mean = 0, square = 0;
      for (const double x : kept[i]) mean += x / 1e6, square += x * x / 1e6;
      draws.check(draws.values[i], mean, std::sqrt(square - mean * mean));
    }
  }
}

TEST_CASE("a gradient that is exactly zero breaks nothing", "[plugins]") {
  for (const char* metric : {"diagonal", "dense", "low_rank"}) {
    const Draws draws = sample(build(fmt::format(R"({{
      "parameters": {{"x": {{"shape": [3], "prior": {{"plugin": "uniform", "lower": 2, "upper": 8}}}}}},
      "steps": [{{"plugin": "nuts", "metric": "{}", "draws": 2000}}]}})",
                                                 metric)));
    for (const auto& series : draws.values) draws.check(series, 5, std::sqrt(3));
  }
  // Here it is zero at the start, where the first metric is chosen.
  use_gaussian({1e-6, 1e6}, 0);
  const Draws draws = sample(custom(2, R"("draws": 1000)", R"("start": [3e-6, 3e6],)"));
  draws.check(draws.values[0], 3e-6, 1e-6);
  draws.check(draws.values[1], 3e6, 1e6);
}

TEST_CASE("a NaN or a rejection in mid-trajectory is neither fatal nor accepted", "[plugins]") {
  for (const std::string fault : {"rejects", "nan", "nan_gradient"}) {
    const Draws draws = sample(build(fmt::format(R"({{
      "parameters": {{"x": {{"shape": [1], "prior": {{"plugin": "gaussian", "sd": 1}}}}}},
      "models": {{"m": {{"plugin": "faulty", "x": "@x", "above": 0, "fault": "{}"}}}},
      "observations": {{"o": {{"predicted": "@m.y", "observed": 0, "noise": {{"plugin": "gaussian", "sd": 1}}}}}},
      "steps": [{{"plugin": "nuts", "draws": 4000}}]}})",
                                                 fault)));
    CHECK(std::ranges::max(draws.values[0]) <= 0);
    // Half of a normal distribution of variance 1/2.
    using std::numbers::inv_pi;
    draws.check(draws.values[0], -std::sqrt(inv_pi), std::sqrt(0.5 - inv_pi));
    CHECK((fault == "rejects" ? draws.tally.rejections : draws.tally.not_a_numbers)[1] > 100);
  }
}

TEST_CASE("rescaling a parameter changes nothing", "[plugins]") {
  const auto run = [](double unit) {
    return sample(build(fmt::format(R"({{
      "parameters": {{
        "a": {{"prior": {{"plugin": "uniform", "lower": 0, "upper": {0}}}}},
        "b": {{"prior": {{"plugin": "gaussian", "sd": {0}}}}},
        "c": {{"prior": {{"plugin": "laplace", "scale": {0}}}}},
        "d": {{"prior": {{"plugin": "gaussian", "sd": 1}}}}
      }},
      "observations": {{"o": {{"predicted": "@a", "observed": {1}, "noise": {{"plugin": "gaussian", "mean": "@b", "sd": {1}}}}}}},
      "steps": [{{"plugin": "nuts", "chains": 1, "warmup": {2}, "draws": {3}}}]}})",
                                    unit, unit / 4, 30, 5)));
  };
  // Rounding differs with the unit and chaos soon amplifies it, so the chain is short.
  const Draws plain = run(1);
  for (const double unit : {1e9, 1e-9}) {
    const Draws scaled = run(unit);
    CHECK(scaled.tally.gradients == plain.tally.gradients);
    for (int i = 0; i < 4; ++i) {
      CHECK(scaled.values[i].back() ==
            Approx(plain.values[i].back() * (i < 3 ? unit : 1)).epsilon(1e-3));
    }
  }
}

TEST_CASE("a run that is saved and loaded at any moment gives an unbroken run's draws",
          "[plugins]") {
  use_gaussian(scales_from_micro_to_mega(10), 0.9);
  const Problem problem = custom(10, R"("draws": 100, "warmup": 200)");
  const Draws unbroken = sample(problem);
  const Draws broken = sample(problem, 2, 200us);
  CHECK(broken.values == unbroken.values);
  CHECK(broken.statistics == unbroken.statistics);
}

struct OneChain {
  explicit OneChain(Problem made)
      : problem(std::move(made)),
        posterior(problem.graph, threads),
        space(posterior),
        chain(*problem.steps[0].sampler, posterior, space, {}) {}
  void warm_step(double progress) {
    if (chain.step(progress)) Chain::pool({&chain});
  }
  // The next draw of the saved sampler from this point, always with the same random numbers.
  std::vector<double> draw_from(ChainState state, std::vector<double> point, double weight) {
    state.iteration = 12345;
    state.point = std::move(point);
    chain.load(state);
    chain.step(1, weight);
    return chain.point();
  }

  Problem problem;
  Threads threads;
  Posterior posterior;
  Space space;
  Chain chain;
};

TEST_CASE("after warm-up a draw depends on the point and temperature alone", "[plugins]") {
  OneChain one(build(R"({
    "parameters": {"x": {"shape": [2], "prior": {"plugin": "gaussian", "sd": 3}}},
    "models": {"m": {"plugin": "square", "x": "@x"}},
    "observations": {"o": {"predicted": "@m.y", "observed": 1, "noise": {"plugin": "gaussian", "sd": 2}}}})"));
  for (int k = 0; k < 200; ++k) one.warm_step(k / 200.0);
  const ChainState early = one.chain.save();
  for (int k = 0; k < 500; ++k) one.warm_step(1);
  const ChainState late = one.chain.save();

  // `early` holds the gradient at this point under the weight 1, and `late` one from elsewhere.
  // They agree only if nothing has adapted and no old gradient is used.
  CHECK(one.draw_from(early, early.point, 1) == one.draw_from(late, early.point, 1));
  CHECK(one.draw_from(early, early.point, 0.2) == one.draw_from(late, early.point, 0.2));
  CHECK(one.draw_from(early, early.point, 0.2) != one.draw_from(early, early.point, 1));
}

TEST_CASE("neither metric nor step size changes in mid-trajectory", "[plugins]") {
  // The second unknown feels no force, so within a trajectory it moves in equal steps.
  std::vector<double> visited;
  custom_density = [&](Point x, double* gradient) {
    visited.push_back(x[1]);
    gradient[0] = -x[0];
    gradient[1] = 0;
    return -x[0] * x[0] / 2;
  };
  OneChain one(custom(2, R"("metric": "diagonal", "max_depth": 4)"));
  for (int k = 0; k < 100; ++k) {
    const double start = one.chain.point()[1];
    one.warm_step(k / 100.0);
    const auto steps = static_cast<Index>(one.chain.statistics()[3]);
    std::vector<double> path(visited.end() - steps, visited.end());
    path.push_back(start);
    std::ranges::sort(path);
    for (Index i = 1; i < steps; ++i) CHECK(path[i + 1] - path[i] == Approx(path[1] - path[0]));
  }
}

}  // namespace
}  // namespace geoplumb::testing
