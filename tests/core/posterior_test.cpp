#include <fmt/core.h>

#include <numbers>

#include "hosts/checks/gradient_check.hpp"
#include "tests/support/harness.hpp"
#include "tests/support/in_process_plugins.hpp"

namespace geoplumb::testing {
namespace {

// Every kind of edge at once: a hierarchy, bounds under unknown inputs, an unknown limit, chained
// models, broadcasting, missing data, unknown noise, and outputs that are read twice.
constexpr const char* tangle = R"({
  "parameters": {
    "theta": {"shape": [3], "prior": {"plugin": "gaussian", "mean": "@mu", "sd": "@tau"}},
    "mu": {"prior": {"plugin": "gaussian", "mean": 1, "sd": 0.5}},
    "tau": {"prior": {"plugin": "log_uniform", "lower": 0.1, "upper": 2}},
    "cut": {"shape": [2, 3], "bounds": [[0, 0.2, null], [3, null, 2]],
            "prior": {"plugin": "gaussian", "mean": "@theta", "sd": "@tau"}},
    "below": {"prior": {"plugin": "uniform", "lower": -1, "upper": "@tau"}},
    "scale": {"bounds": [0.2, 1.5], "prior": {"plugin": "log_uniform", "lower": 0.01, "upper": "@top"}},
    "top": {"prior": {"plugin": "uniform", "lower": 2, "upper": 3}},
    "heavy": {"shape": [3], "prior": {"plugin": "bare_laplace", "scale": "@tau"}}
  },
  "models": {
    "mixed": {"plugin": "c_linear", "matrix": [[1, 2, 3], [0, -1, 1], [2, 0, 1]],
              "vector": "@squares.y", "blocks": 2},
    "squares": {"plugin": "square", "x": "@theta"}
  },
  "observations": {
    "a": {"predicted": "@mixed.product", "observed": [[5, null, 3], [6, 0, 2]],
          "noise": {"plugin": "gaussian", "sd": "@scale"}},
    "b": {"predicted": "@squares.y", "observed": [1, 2, 1],
          "noise": {"plugin": "gaussian", "mean": "@heavy", "sd": [1, 2, 3]}},
    "c": {"predicted": "@cut", "observed": 1, "noise": {"plugin": "bare_laplace", "scale": "@top"}},
    "d": {"predicted": "@below", "observed": [0.1, 0.3], "noise": {"plugin": "gaussian", "mean": 0.1, "sd": 2}}
  }
})";

TEST_CASE("the graph's gradient matches differences in every kind of coordinates", "[core][simd]") {
  const Problem problem = build(tangle);
  const Threads threads;
  using enum Schedule::Boundary;
  std::vector<std::vector<Coordinate>> choices{{}};
  for (const auto boundary : {automatic, transform, reflect}) {
    choices.push_back(choose_coordinates(problem.graph, *problem.steps[0].sampler, boundary));
  }
  for (const auto& coordinates : choices) {
    Posterior posterior(problem.graph, threads, coordinates);
    for (std::uint64_t seed = 0; seed < 5; ++seed) {
      const Numbers point = find_start(posterior, {seed});
      const double weight = seed % 2 == 0 ? 1 : 0.3;
      Numbers gradient(point.size());
      REQUIRE(posterior.evaluator().evaluate(point.data(), weight, gradient.data()));
      const Numbers expected = numerical_gradient(posterior.evaluator(), point, weight);
      for (std::size_t i = 0; i < point.size(); ++i) {
        CHECK(gradient[i] == Approx(expected[i]).epsilon(1e-5).margin(1e-5));
      }
      for (const GradientTest& test : check_gradients(posterior, point)) {
        INFO(test.binding->inputs().place.path << " " << test.subject << " " << test.error);
        CHECK(test.passed());
      }
    }
  }
}

TEST_CASE("values survive the trip through the sampler's coordinates", "[core]") {
  const Problem problem = build(tangle);
  const Threads threads;
  Posterior plain(problem.graph, threads);
  Posterior mapped(
      problem.graph, threads,
      choose_coordinates(problem.graph, *problem.steps[0].sampler, Schedule::Boundary::transform));
  const Numbers values = find_start(plain, {3});
  Numbers point(values.size()), back(values.size());
  double log_prior = 0;
  REQUIRE(mapped.evaluator().compose(given(values), point.data()));
  REQUIRE(mapped.evaluator().decode(point.data(), back.data(), log_prior));
  for (std::size_t i = 0; i < values.size(); ++i)
    CHECK(back[i] == Approx(values[i]).epsilon(1e-12));
  CHECK(log_prior == Approx(plain.evaluator().log_prior()).epsilon(1e-12));
}

TEST_CASE("blocks give the same bits on any number of threads", "[core]") {
  std::string matrix;
  for (int i = 0; i < 200; ++i)
    matrix += fmt::format("{},{},{}\n", std::sin(i), std::exp(i % 9), 1.0 / (i + 1));
  const Problem problem = build(R"({
    "parameters": {"x": {"shape": [3], "prior": {"plugin": "gaussian", "sd": 1}}},
    "models": {"m": {"plugin": "c_linear", "matrix": "@matrix", "vector": "@x", "blocks": 77}},
    "observations": {"o": {"predicted": "@m.product", "observed": 1, "noise": {"plugin": "gaussian", "sd": 3}}}
  })",
                                {{"matrix", matrix}});
  const auto gradient_on = [&](int count) {
    Threads threads(count);
    Posterior posterior(problem.graph, threads);
    Numbers point{0.1, 0.2, 0.7}, gradient(3);
    threads.run(1, [&] { posterior.evaluator().evaluate(point.data(), 1, gradient.data()); });
    return gradient;
  };
  const Numbers serial = gradient_on(1);
  CHECK(serial[0] != 0);
  for (const int count : {2, 3, 4}) CHECK(gradient_on(count) == serial);
}

constexpr const char* squared_model = R"({
  "parameters": {"x": {"shape": [4], "prior": {"plugin": "gaussian", "sd": 3}}},
  "models": {"m": {"plugin": "square", "x": "@x"}},
  "observations": {"o": {"predicted": "@m.y", "observed": 1, "noise": {"plugin": "gaussian", "sd": 0.5}}}
})";

TEST_CASE("only the states that do not fit in memory are computed twice", "[core]") {
  const Problem problem = build(squared_model);
  const Threads threads;
  for (const Index kept : {0, 1, 4}) {
    Posterior posterior(problem.graph, threads, {}, 64 * kept);
    Numbers x{1, 2, -3, 0.5}, gradient(4);
    square_computes = 0;
    REQUIRE(posterior.evaluator().evaluate(x.data(), 1, gradient.data()));
    CHECK(square_computes == 8 - kept);
    for (int i = 0; i < 4; ++i)
      CHECK(gradient[i] == Approx(-x[i] / 9 + (1 - x[i] * x[i]) * 8 * x[i]));
  }
}

TEST_CASE("the Gauss-Newton product uses one forward pass for many vectors", "[core]") {
  const Problem problem = build(squared_model);
  const Threads threads;
  Posterior posterior(problem.graph, threads, {Coordinate::normal});
  const Numbers z{1, 2, -1, 0.5}, vectors{1, 1, 1, 1, 0, 2, 0, -1};
  Numbers products(8);
  square_computes = 0;
  REQUIRE(posterior.evaluator().has_gauss_newton());
  REQUIRE(posterior.evaluator().gauss_newton(z.data(), 2, vectors.data(), products.data()));
  CHECK(square_computes == 4);
  // y = (3 z)^2, so J = 18 z, and the Fisher information is 4.
  for (int k = 0; k < 8; ++k)
    CHECK(products[k] == Approx(4 * std::pow(18 * z[k % 4], 2) * vectors[k]));
}

TEST_CASE("scores have the Gauss-Newton matrix as their covariance, from one forward pass",
          "[core]") {
  const Problem problem = build(squared_model);
  const Threads threads;
  Posterior posterior(problem.graph, threads, {Coordinate::normal});
  constexpr Index count = 20000;
  const Numbers z{1, 2, -1, 0.5};
  Numbers scores(4 * count);
  RandomStream random({1});
  square_computes = 0;
  REQUIRE(posterior.evaluator().has_scores());
  REQUIRE(posterior.evaluator().draw_scores(z.data(), *random.abi(), count, scores.data()));
  CHECK(square_computes == 4);
  for (int i = 0; i < 4; ++i) {
    for (int j = 0; j < 4; ++j) {
      double correlation = 0;
      for (Index k = 0; k < count; ++k) {
        correlation += scores[4 * k + i] * scores[4 * k + j] / (4 * 18 * z[i] * 18 * z[j] * count);
      }
      CHECK(correlation == Approx(i == j ? 1 : 0).margin(4.5 * std::sqrt(2.0 / count)));
    }
  }
}

TEST_CASE("a model without a gradient gets differences, in any unit, and a warning", "[core]") {
  for (const double unit : {1e-9, 1.0, 1e9}) {
    const Problem problem = build(fmt::format(R"({{
      "parameters": {{"x": {{"shape": [3], "prior": {{"plugin": "uniform", "lower": 0, "upper": {}}}}}}},
      "models": {{"m": {{"plugin": "cube", "x": "@x"}}}},
      "observations": {{"o": {{"predicted": "@m.y", "observed": 0, "noise": {{"plugin": "gaussian", "sd": {}}}}}}}
    }})",
                                              5 * unit, std::pow(unit, 3)));
    REQUIRE(std::ssize(problem.warnings) == 1);
    CHECK_THAT(problem.warnings[0], says("\"cube\" has no gradient") && says("7 forward passes"));
    const Threads threads;
    Posterior posterior(problem.graph, threads);
    Numbers x{2 * unit, 0, 0.5 * unit}, gradient(3);
    REQUIRE(posterior.evaluator().evaluate(x.data(), 1, gradient.data()));
    for (int i = 0; i < 3; ++i) {
      CHECK(gradient[i] * unit ==
            Approx(-3 * std::pow(x[i] / unit, 5)).epsilon(1e-8).margin(1e-12));
    }
  }
}

TEST_CASE("a model of constants is computed once", "[core]") {
  square_computes = 0;
  const Problem problem = build(R"({
    "parameters": {"x": {"shape": [2], "prior": {"plugin": "gaussian", "sd": "@m.y"}}},
    "models": {"m": {"plugin": "square", "x": [2, 3]}}
  })");
  const Threads threads;
  Posterior posterior(problem.graph, threads);
  REQUIRE(posterior.evaluator().evaluate(Numbers{0, 0}.data(), 1, nullptr));
  CHECK(square_computes == 2);
  CHECK(posterior.evaluator().log_prior() == Approx(-std::log(2 * std::numbers::pi * 4 * 9)));
}

TEST_CASE("a host's option reaches the plugin, and no pipeline can set it", "[core]") {
  Catalog saved = catalog();
  catalog().set_option("square", "greeting", "hello");
  CHECK(build(squared_model).warnings ==
        std::vector<std::string>{"test.json:3: models.m.x: hello."});
  catalog() = saved;
  CHECK_THROWS_WITH(build(R"({"models": {"m": {"plugin": "square", "x": [1], "greeting": "a"}}})"),
                    says("unknown key \"greeting\""));
}

TEST_CASE("an exception that a plugin lets through the ABI names the plugin", "[core]") {
  const Problem problem = build(squared_model);
  Rejection rejection;
  const auto leak = [](gp_message* /*message*/) -> gp_status { throw std::logic_error("oops"); };
  CHECK_THROWS_WITH(problem.graph.models[0].binding->call(rejection, leak),
                    says("the plugin \"square\" failed") && says("oops"));
}

TEST_CASE("missing data and synthetic truths are refused where they cannot work", "[core]") {
  CHECK_THROWS_WITH(build(R"({"observations": {"o": {"predicted": 0, "observed": [1, null],
                              "noise": {"plugin": "bare_laplace", "scale": 1}}}})"),
                    says("cannot leave out missing values"));
  CHECK_THROWS_WITH(
      build(R"({"parameters": {"x": {"truth": "prior", "prior": {"plugin": "custom"}}}})"),
      says("improper prior"));
}

}  // namespace
}  // namespace geoplumb::testing
