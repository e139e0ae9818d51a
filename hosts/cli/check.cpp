#include <fmt/core.h>

#include <boost/algorithm/string/join.hpp>
#include <boost/algorithm/string/split.hpp>

#include "core/posterior/memory_plan.hpp"
#include "hosts/checks/gradient_check.hpp"
#include "hosts/cli/commands.hpp"
#include "hosts/cli/console.hpp"
#include "hosts/cli/loading.hpp"
#include "hosts/cli/timing.hpp"
#include "hosts/runs/run.hpp"

namespace geoplumb::cli {
namespace {

void print_sizes(const Study& study) {
  const Graph& graph = study.problem.graph;
  std::vector<std::vector<std::string>> rows;
  for (const DataFile& file : study.files) {
    std::vector<std::string> lines;
    boost::split(lines, file.content, [](char c) { return c == '\n'; });
    rows.push_back({"data", file.name, lines[0]});
    for (std::size_t k = 1; k < lines.size(); ++k) rows.push_back({"", "", "  " + lines[k]});
  }
  for (const Parameter* each : graph.point_order()) {
    rows.push_back({"parameter", each->name, describe(each->value.shape)});
  }
  for (const Model& each : graph.models) {
    if (each.name.empty()) continue;
    for (const Value& output : each.outputs.parts) {
      rows.push_back({"output", each.name + "." + output.name, describe(output.shape)});
    }
  }
  Index data = 0;
  for (const Observation& each : graph.observations) {
    rows.push_back({"observation", each.name, describe(each.observed.shape)});
    data += std::ssize(*each.present);
  }
  for (const Derived& each : graph.derived) {
    rows.push_back({"derived", each.name, describe(each.value.shape)});
  }
  print_result(
      fmt::format("{}\nUnknowns: {}. Data: {}.", format_table(rows, 3), graph.dimension(), data));
}

// Returns the plugins that failed.
std::vector<std::string> print_tests(const std::vector<GradientTest>& tests) {
  std::vector<std::vector<std::string>> rows{{"gradient of", "plugin", "", "relative error"}};
  std::vector<std::string> failed;
  for (const GradientTest& test : tests) {
    const std::string& plugin = test.binding->plugin().manifest.name;
    const bool tested = !std::isnan(test.error);
    rows.push_back({test.binding->inputs().place.path, plugin, test.subject,
                    tested ? fmt::format("{:.1e}", test.error) : "-",
                    !tested                                ? "untested: at a limit"
                    : !test.passed()                       ? "WRONG"
                    : test.error < GradientTest::tolerance ? "ok"
                                                           : "ok: within its rounding"});
    if (tested && !test.passed() && std::ranges::count(failed, plugin) == 0)
      failed.push_back(plugin);
  }
  print_result("\n" + format_table(rows, 3) + "\n");
  return failed;
}

}  // namespace

int check(const Arguments& arguments) {
  Catalog catalog = find_plugins(arguments);
  const Study study(read_pipeline(arguments), catalog);
  const Graph& graph = study.problem.graph;
  Threads threads(1);
  print_warnings(graph.parameters.empty() ? study.problem.warnings
                                          : Run(study, threads).warnings());
  print_sizes(study);
  if (graph.parameters.empty()) {
    print_result("The pipeline is valid. It has no parameters, and so no gradients.");
    return 0;
  }

  const Step& step = study.problem.steps.back();
  if (!study.problem.takes_gradients()) {
    print_result("The pipeline is valid. Its steps use no gradients, so none is tested.");
    return 0;
  }
  Posterior posterior(graph, threads,
                      choose_coordinates(graph, *step.sampler, step.schedule.boundary));
  plan_memory(posterior, {});
  const Numbers point = find_start(posterior, {study.problem.seed, StreamName::Purpose::check});
  const std::vector<std::string> failed = print_tests(check_gradients(posterior, point));

  Numbers gradient(point.size());
  const auto once = [&] { posterior.evaluator().evaluate(point.data(), 1, gradient.data()); };
  const int repeat = static_cast<int>(std::clamp(0.2 / median_seconds(1, once), 1.0, 10000.0));
  print_result(fmt::format("One gradient of the posterior takes {} on one thread.",
                           format_duration(median_seconds(repeat, once))));
  if (failed.empty()) {
    print_result("The pipeline is valid, and no gradient is wrong.");
    return 0;
  }
  print_note(
      fmt::format("error: these plugins have a wrong gradient: {}.\nChains that use them "
                  "crawl. Tell their authors.",
                  boost::join(failed, ", ")));
  return 1;
}

}  // namespace geoplumb::cli
