#include <fmt/core.h>

#include <numeric>

#include "core/document/json.hpp"
#include "core/posterior/memory_plan.hpp"
#include "hosts/checks/review.hpp"
#include "hosts/cli/commands.hpp"
#include "hosts/cli/console.hpp"
#include "hosts/cli/loading.hpp"
#include "hosts/cli/prepared.hpp"
#include "hosts/cli/timing.hpp"

namespace geoplumb::cli {
namespace {

std::span<const double> part_of(const Numbers& whole, const Parameter& parameter) {
  return std::span(whole).subspan(parameter.offset, parameter.value.size());
}

Node gradients_of(const Graph& graph, const Numbers& gradient) {
  Node gradients = Node::object();
  for (const Parameter* parameter : graph.point_order())
    gradients.set(parameter->name, to_node(parameter->value.shape, part_of(gradient, *parameter)));
  return gradients;
}

Node outputs_of(const Graph& graph, const Evaluator& evaluator) {
  Node models = Node::object();
  for (const Model& model : graph.models) {
    if (model.name.empty()) continue;
    Node& outputs = models.set(model.name, Node::object());
    for (const Value& output : model.outputs.parts) {
      outputs.set(output.name, to_node(output.shape, evaluator.values(output)));
    }
  }
  return models;
}

Node derived_values(const Graph& graph, Evaluator& evaluator) {
  Numbers numbers(graph.derived_size());
  evaluator.derive(numbers.data());
  Node values = Node::object();
  for (const Derived& each : graph.derived) {
    values.set(each.name, to_node(each.value.shape, evaluator.values(each.value)));
  }
  return values;
}

void print_for_people(const Node& result, const Graph& graph, const Numbers& gradient) {
  if (const Node* rejected = result.find("rejected")) {
    return print_result("This point is impossible.\n" + rejected->text());
  }
  const auto number = [](double x) { return fmt::format("{:.10g}", x); };
  std::vector<std::vector<std::string>> rows{
      {"log prior", number(result.at("log_prior").number())},
      {"log likelihood", number(result.at("log_likelihood").number())}};
  for (const Parameter* parameter : graph.point_order()) {
    const auto own = part_of(gradient, *parameter);
    const double norm = std::sqrt(std::inner_product(own.begin(), own.end(), own.begin(), 0.0));
    rows.push_back(
        {(own.size() == 1 ? "gradient by " : "norm of the gradient by ") + parameter->name,
         number(own.size() == 1 ? own[0] : norm)});
  }
  rows.push_back({"time with the gradient", format_duration(result.at("seconds").number())});
  print_result(format_table(rows));
}

}  // namespace

int evaluate(const Arguments& arguments) {
  Catalog catalog = find_plugins(arguments);
  const Study study(read_pipeline(arguments), catalog);
  print_warnings(study.problem.warnings);
  Threads threads(std::max(arguments.threads, 1));
  Posterior posterior(study.problem.graph, threads);
  plan_memory(posterior, {});
  return evaluate_prepared(arguments, posterior, threads, [&](Numbers& point, Numbers& gradient) {
    return posterior.evaluator().evaluate(point.data(), 1, gradient.data());
  });
}

int evaluate_prepared(const Arguments& arguments, Posterior& posterior, Threads& threads,
                      const Evaluation& evaluation) {
  const Graph& graph = posterior.graph();
  const Chooser choose = read_values(arguments, graph);
  Numbers point(graph.dimension()), gradient(point.size());
  Node result = Node::object({{"log_prior", {}},
                              {"log_likelihood", {}},
                              {"gradient", {}},
                              {"outputs", Node::object()},
                              {"derived", Node::object()},
                              {"seconds", 0.0}});
  threads.run(1, [&] {
    Evaluator& evaluator = posterior.evaluator();
    const auto once = [&] { return evaluation(point, gradient); };
    if (!evaluator.compose(choose, point.data()) || !once()) {
      const Rejection& rejection = evaluator.rejection();
      if (rejection.not_a_number) rejection.raise();
      result.set("rejected", rejection.describe());
      return;
    }
    result.set("seconds", median_seconds(arguments.repeat, once));
    result.set("log_prior", evaluator.log_prior());
    result.set("log_likelihood", evaluator.log_likelihood());
    if (arguments.json) result.set("gradient", gradients_of(graph, gradient));
    result.set("derived", derived_values(graph, evaluator));
    // This also runs the models that no observation uses.
    if (!evaluator.predict(given(point))) {
      return print_warnings({evaluator.rejection().describe()});
    }
    print_warnings(review_models(posterior));
    if (arguments.json) result.set("outputs", outputs_of(graph, evaluator));
  });

  if (arguments.json) {
    print_result(write_json(result));
  } else {
    print_for_people(result, graph, gradient);
  }
  return 0;
}

}  // namespace geoplumb::cli
