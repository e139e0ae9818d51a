// The passes of an Evaluator that give values and no derivatives: parameters, predictions and
// derived values.
#include <algorithm>
#include <cmath>

#include "core/posterior/evaluator.hpp"

namespace geoplumb {

bool Evaluator::has_prior_draws() const {
  return std::ranges::all_of(graph_.parameters, &Parameter::can_be_drawn);
}

bool Evaluator::choose_and_run(const Chooser& choose, const std::vector<std::size_t>& nodes,
                               double* point) {
  linearised_at_.clear();
  workspace_.derivatives_follow = false;
  return std::ranges::all_of(nodes, [&](std::size_t node) {
    if (graph_.nodes[node].kind == Graph::Node::Kind::parameter) {
      auto& parameter = static_cast<ParameterStage&>(*stages_[node]);
      return choose(parameter) && (!point || parameter.encode(point));
    }
    return stages_[node]->forward() && (graph_.nodes[node].kind != Graph::Node::Kind::model ||
                                        static_cast<ModelStage&>(*stages_[node]).check_outputs());
  });
}

bool Evaluator::compose(const Chooser& choose, double* point) {
  return choose_and_run(choose, prior_nodes_, point);
}

bool Evaluator::predict(const Chooser& choose) {
  return choose_and_run(choose, prediction_nodes_, nullptr);
}

bool Evaluator::meets_constraints() {
  return choose_and_run([](ParameterStage&) { return true; }, constraint_nodes_, nullptr);
}

void Evaluator::derive(double* numbers) {
  linearised_at_.clear();
  workspace_.derivatives_follow = false;
  std::vector<bool> undefined(graph_.derived.empty() ? 0 : graph_.tensors.size());
  for (const std::size_t n : derived_nodes_) {
    const Graph::Node node = graph_.nodes[n];
    if (node.kind == Graph::Node::Kind::parameter) continue;
    if (std::ranges::none_of(graph_.inputs_of(node),
                             [&](Index t) -> bool { return undefined[t]; }) &&
        (node.kind == Graph::Node::Kind::model ? static_cast<ModelStage&>(*stages_[n]).compute()
                                               : stages_[n]->forward())) {
      continue;
    }
    for (const Index tensor : graph_.outputs_of(node)) {
      undefined[tensor] = true;
      std::ranges::fill(workspace_.values[tensor], std::nan(""));
    }
  }
  for (const Derived& each : graph_.derived)
    numbers = std::ranges::copy(values(each.value), numbers).out;
}

bool Evaluator::decode(const double* point, double* values, double& log_prior) {
  workspace_.point = point;
  workspace_.gradient = spare_gradient_.data();
  log_prior = 0;
  const auto take = [&](ParameterStage& stage) {
    if (!stage.forward()) return false;
    std::ranges::copy(stage.values(), values + stage.parameter().offset);
    // A value that rounds onto a limit may have no density in the user's units.
    if (!stage.add_log_prior(log_prior)) log_prior = std::nan("");
    return true;
  };
  return choose_and_run(std::cref(take), prior_nodes_, nullptr);
}

}  // namespace geoplumb
