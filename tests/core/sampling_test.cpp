#include <numeric>

#include "tests/support/harness.hpp"

namespace geoplumb::testing {
namespace {

using namespace std::chrono_literals;

// The posterior is normal with precision 1/4 + 1 and mean 2 / 1.25.
std::string one_unknown(const std::string& step) {
  return R"({"parameters": {"x": {"prior": {"plugin": "gaussian", "sd": 2}}},
             "observations": {"o": {"predicted": "@x", "observed": 2, "noise": {"plugin": "gaussian", "sd": 1}}},
             "steps": [)" +
         step + "]}";
}

TEST_CASE("a sampler can run other samplers, batches and Gauss-Newton products", "[core]") {
  const Problem problem = build(one_unknown(R"({"plugin": "ladder", "draws": 2000})"));
  const Draws draws = sample(problem);
  draws.check(draws.values[0], 1.6, std::sqrt(0.8));
  draws.check(draws.statistics.at("hot"), 0, 1);
  CHECK(std::ranges::max(draws.statistics.at("batch_error")) == 0);
  CHECK(draws.statistics.at("curvature")[0] == Approx(4));
}

TEST_CASE("children give the same draws on more threads and after being saved", "[core]") {
  const Problem problem =
      build(one_unknown(R"({"plugin": "ladder", "chains": 1, "warmup": 100, "draws": 100})"));
  const Draws plain = sample(problem);
  CHECK(sample(problem, 3).values == plain.values);
  const Draws restarted = sample(problem, 1, 100us);
  CHECK(restarted.values == plain.values);
  CHECK(restarted.tally.gradients == plain.tally.gradients);
}

TEST_CASE("chains from one start are independent, and another seed gives other draws", "[core]") {
  std::string text =
      R"({"seed": 1, "parameters": {"x": {"start": 0, "prior": {"plugin": "gaussian", "sd": 1}}},
                         "steps": [{"plugin": "nuts", "draws": 2000}]})";
  const Draws draws = sample(build(text));
  const std::vector<double>& x = draws.values[0];
  for (const Index other : {1, 2, 3}) {
    for (const Index lag : {0, 1}) {
      const double sum =
          std::inner_product(x.begin() + lag, x.begin() + 2000, x.begin() + other * 2000, 0.0);
      // The products' autocorrelation time is below 2.
      CHECK(std::abs(sum / 2000) < 4.5 * std::sqrt(2.0 / 2000));
    }
  }
  text.replace(text.find('1'), 1, "2");
  CHECK(sample(build(text)).values[0][0] != x[0]);
}

TEST_CASE("thinning keeps every nth step of the same chain", "[core]") {
  const Draws all = sample(build(one_unknown(R"({"plugin": "nuts", "chains": 1, "draws": 30})")));
  const Draws some =
      sample(build(one_unknown(R"({"plugin": "nuts", "chains": 1, "draws": 10, "thin": 3})")));
  for (int k = 0; k < 10; ++k) CHECK(some.values[0][k] == all.values[0][3 * k + 2]);
}

TEST_CASE("the host's random numbers have the right moments", "[core]") {
  constexpr Index count = 200001;
  RandomStream random({5});
  std::vector<double> normal(count), uniform(count);
  random.normal(count, normal.data());
  std::ranges::generate(uniform, [&] { return random.uniform(); });
  Draws one_chain;
  one_chain.chains = 1;
  one_chain.count = count;
  one_chain.check(normal, 0, 1);
  one_chain.check(uniform, 0.5, std::sqrt(1.0 / 12));
}

}  // namespace
}  // namespace geoplumb::testing
