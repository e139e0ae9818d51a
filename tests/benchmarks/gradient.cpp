// Times one gradient of a location pipeline beside the bare loop.
// Usage: gradient_benchmark PIPELINE [Google Benchmark's options]
#include <benchmark/benchmark.h>

#include <cstdio>
#include <geoplumb/sdk/boundary.hpp>

#include "core/sampling/space.hpp"
#include "hosts/files/text.hpp"
#include "hosts/runs/study.hpp"
#include "tests/benchmarks/bare_loop.hpp"

namespace geoplumb {
namespace {

BarePicks bare_picks(const Value& table) {
  const auto column = [&](const char* name) { return *table.part(name)->numbers; };
  BarePicks picks{column("x"), column("y"), column("z"), column("time"), column("sigma"), {0}};
  for (double& sigma : picks.precision) sigma = 1 / (sigma * sigma);
  const Numbers events = column("event");
  for (Index i = 1; i <= table.size(); ++i) {
    if (i == table.size() || events[i] != events[i - 1]) picks.starts.push_back(i);
  }
  return picks;
}

template <class Work>
void add(const char* name, Work work) {
  benchmark::RegisterBenchmark(name, [work](benchmark::State& state) {
    while (state.KeepRunning()) benchmark::DoNotOptimize(work());
  });
}

void run(const char* file) {
  Catalog catalog;
  catalog.search(PLUGIN_FOLDER);
  const Study study(read_json_file(file), catalog);
  const Graph& graph = study.problem.graph;
  const Step& step = study.problem.steps[0];
  const BarePicks picks = bare_picks(read_data(study.pipeline.at("data")).values.at("picks"));
  const Threads threads;
  Posterior plain(graph, threads);
  Posterior sampled(graph, threads,
                    choose_coordinates(graph, *step.sampler, step.schedule.boundary));
  const Numbers values = find_start(plain, {});
  Numbers point(values.size()), gradient(values.size()), bare(values.size());
  sampled.evaluator().compose(given(values), point.data());

  // A yardstick that computed something else would prove nothing.
  plain.evaluator().evaluate(values.data(), 1, gradient.data());
  bare_misfit(picks, values.data(), bare.data(), false);
  bare.back() -= 1 / values.back();
  for (std::size_t i = 0; i < bare.size(); ++i) {
    if (!(std::abs(bare[i] / gradient[i] - 1) < 1e-9))
      throw std::runtime_error("the gradients differ");
  }

  benchmark::AddCustomContext("simd", sdk::choose_instruction_set());
  add("posterior", [&] { return sampled.evaluator().evaluate(point.data(), 1, gradient.data()); });
  add("bare_loop", [&] { return bare_misfit(picks, values.data(), bare.data(), false); });
  add("bare_loop_dividing", [&] { return bare_misfit(picks, values.data(), bare.data(), true); });
  benchmark::RunSpecifiedBenchmarks();
}

}  // namespace
}  // namespace geoplumb

int main(int count, char** words) {
  benchmark::Initialize(&count, words);
  try {
    if (count != 2) throw std::runtime_error("usage: gradient_benchmark PIPELINE");
    geoplumb::run(words[1]);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
