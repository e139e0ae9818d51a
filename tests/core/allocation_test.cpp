// Counts calls of the C allocator, which new, Eigen and the plugins all end in.
#include <cerrno>
#include <cstdlib>

#include "tests/support/harness.hpp"

// The sanitizers bring an allocator of their own.
#ifndef GEOPLUMB_SANITIZE

namespace {
thread_local long allocations = 0;
}

// NOLINTBEGIN(bugprone-reserved-identifier, readability-*): these are glibc's names.
#pragma GCC visibility push(default)
extern "C" {
void* __libc_malloc(std::size_t size);
void* __libc_calloc(std::size_t count, std::size_t size);
void* __libc_realloc(void* memory, std::size_t size);
void* __libc_memalign(std::size_t alignment, std::size_t size);

void* malloc(std::size_t size) noexcept { return ++allocations, __libc_malloc(size); }
void* calloc(std::size_t count, std::size_t size) noexcept {
  return ++allocations, __libc_calloc(count, size);
}
void* realloc(void* memory, std::size_t size) noexcept {
  return ++allocations, __libc_realloc(memory, size);
}
void* aligned_alloc(std::size_t alignment, std::size_t size) noexcept {
  return ++allocations, __libc_memalign(alignment, size);
}
int posix_memalign(void** memory, std::size_t alignment, std::size_t size) noexcept {
  *memory = aligned_alloc(alignment, size);
  return *memory ? 0 : ENOMEM;
}
}
#pragma GCC visibility pop
// NOLINTEND(bugprone-reserved-identifier, readability-*)

namespace geoplumb::testing {
namespace {

TEST_CASE("no step of NUTS allocates once warm-up is over", "[core]") {
  // The velocity's prior reaches below zero, so that some steps are rejected.
  const Problem problem = build(R"({
    "parameters": {
      "hypocentre": {"shape": ["@picks.event", 2], "truth": [[3, 4], [6, 2]],
                     "prior": {"plugin": "uniform", "lower": 0, "upper": 10}},
      "origin_time": {"shape": [2], "truth": 0, "bounds": [-1, 1], "prior": {"plugin": "gaussian", "sd": 1}},
      "velocity": {"truth": 2, "prior": {"plugin": "gaussian", "mean": 2, "sd": 3}},
      "error": {"truth": 20, "prior": {"plugin": "log_uniform", "lower": 10, "upper": 100}}
    },
    "models": {"rays": {"plugin": "source_location", "picks": "@picks", "hypocentre": "@hypocentre",
                        "origin_time": "@origin_time", "velocity": "@velocity"}},
    "observations": {"o": {"predicted": "@rays.time", "observed": "synthetic",
                           "noise": {"plugin": "gaussian", "sd": "@error"}}}
  })",
                                {{"picks", "event,x,z\na,0,0\nb,0,0\na,5,0\nb,5,0\na,9,0\n"}});
  const Step& step = problem.steps[0];
  const Threads threads;
  Posterior posterior(problem.graph, threads,
                      choose_coordinates(problem.graph, *step.sampler, step.schedule.boundary));
  const Space space(posterior);
  Chain chain(*step.sampler, posterior, space, {});
  std::ranges::copy(find_start(posterior, {}), chain.point().begin());

  const long at_start = allocations;
  for (int k = 0; k < 200; ++k) {
    if (chain.step(k / 200.0)) Chain::pool({&chain});
  }
  const Tally before = chain.tally();
  const long after_warmup = allocations;
  for (int k = 0; k < 500; ++k) chain.step(1);
  const long at_end = allocations;

  CHECK(after_warmup > at_start);
  CHECK(at_end == after_warmup);
  CHECK(chain.tally().gradients > before.gradients + 1000);
  CHECK(chain.tally().rejections != before.rejections);
}

TEST_CASE("no gradient that goes shot by shot allocates after the first", "[core]") {
  const Problem problem = build(R"({
    "parameters": {
      "delay": {"shape": [1], "truth": 0.1, "prior": {"plugin": "uniform", "lower": 0, "upper": 1}},
      "level": {"shape": [7, 1], "truth": 1, "prior": {"plugin": "uniform", "lower": 1, "upper": 2}}
    },
    "models": {"m": {"plugin": "echoes", "delay": "@delay"}},
    "observations": {"o": {"predicted": "@m.vx", "observed": "synthetic", "noise": {
      "plugin": "gaussian_copula", "kernel": "exponential", "length": [0, 0.01],
      "marginal": {"plugin": "gaussian", "sd": "@level"}}}},
    "steps": [{"plugin": "lbfgs", "filter": {"plugin": "low_pass", "frequency": 15}}]
  })");
  const Threads threads;
  const Binding* filter = GENERATE(false, true) ? problem.steps[0].schedule.filter.get() : nullptr;
  Posterior posterior(problem.graph, threads, {}, {}, filter);
  REQUIRE(posterior.fusions().size() == 1);
  const Numbers point = find_start(posterior, {});
  Numbers gradient(point.size());
  const long before = allocations;
  const bool possible = posterior.evaluator().evaluate(point.data(), 1, gradient.data());
  const long after = allocations;
  CHECK(possible);
  CHECK(after == before);
}

}  // namespace
}  // namespace geoplumb::testing
#endif
