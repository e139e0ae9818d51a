#include "core/posterior/evaluator.hpp"

#include <algorithm>

#include "core/posterior/constraint_stage.hpp"
#include "core/posterior/gather_stage.hpp"
#include "core/posterior/posterior.hpp"

namespace geoplumb {
namespace {

using Kind = Graph::Node::Kind;

std::vector<std::size_t> nodes_for(const Graph& graph, std::initializer_list<Kind> kinds,
                                   const std::vector<Index>& tensors = {}) {
  const std::vector<bool> needed = graph.needed_for(kinds, tensors);
  std::vector<std::size_t> nodes;
  for (std::size_t n = 0; n < needed.size(); ++n) {
    if (needed[n]) nodes.push_back(n);
  }
  return nodes;
}

// The named models' outputs, and all that observations read.
std::vector<Index> predicted_tensors(const Graph& graph) {
  std::vector<Index> tensors;
  for (const Graph::Node node : graph.nodes) {
    if (node.kind == Kind::observation) {
      std::ranges::copy(graph.inputs_of(node), std::back_inserter(tensors));
    } else if (node.kind == Kind::model && !graph.models[node.index].name.empty()) {
      std::ranges::copy(graph.outputs_of(node), std::back_inserter(tensors));
    }
  }
  return tensors;
}

std::vector<Index> derived_tensors(const Graph& graph) {
  std::vector<Index> tensors;
  for (const Derived& each : graph.derived) {
    if (each.value.varies()) tensors.push_back(each.value.tensor);
  }
  return tensors;
}

// For each tensor, whether one observation alone reads it, and no prior adds to its cotangent.
std::vector<bool> find_pure_predictions(const Graph& graph, const Workspace& workspace) {
  std::vector<bool> pure(graph.tensors.size());
  for (const Observation& observation : graph.observations) {
    pure[observation.predicted.tensor] = workspace.readers[observation.predicted.tensor] == 1;
  }
  for (const Parameter& parameter : graph.parameters) pure[parameter.value.tensor] = false;
  return pure;
}

}  // namespace

Evaluator::Evaluator(Posterior& posterior)
    : graph_(posterior.graph()),
      threads_(posterior.threads()),
      workspace_(graph_),
      density_nodes_(nodes_for(graph_, {Kind::parameter, Kind::observation, Kind::constraint})),
      gradient_nodes_(nodes_for(graph_, {Kind::parameter, Kind::observation})),
      prior_nodes_(nodes_for(graph_, {Kind::parameter})),
      prediction_nodes_(nodes_for(graph_, {Kind::parameter}, predicted_tensors(graph_))),
      constraint_nodes_(nodes_for(graph_, {Kind::constraint})),
      derived_nodes_(nodes_for(graph_, {}, derived_tensors(graph_))),
      spare_gradient_(graph_.dimension()) {
  const std::vector<bool> pure = find_pure_predictions(graph_, workspace_);
  // The cotangent of an output that nothing reads stays zero.
  for (Index tensor = 0; tensor < std::ssize(pure); ++tensor) {
    if (!pure[tensor] && workspace_.readers[tensor] > 0) cleared_tensors_.push_back(tensor);
  }
  for (const Parameter& parameter : graph_.parameters) {
    const Index tensor = parameter.value.tensor;
    if (workspace_.readers[tensor] == 0) cleared_tensors_.push_back(tensor);
  }
  Index state_budget = posterior.state_budget();
  for (const Graph::Node node : graph_.nodes) {
    if (node.kind == Kind::parameter) {
      stages_.push_back(std::make_unique<ParameterStage>(
          graph_.parameters[node.index], posterior.coordinates()[node.index], workspace_));
    } else if (node.kind == Kind::gather) {
      stages_.push_back(std::make_unique<GatherStage>(graph_.gathers[node.index], workspace_));
    } else if (node.kind == Kind::constraint) {
      stages_.push_back(
          std::make_unique<ConstraintStage>(graph_.constraints[node.index], workspace_));
    } else if (node.kind == Kind::model) {
      const std::vector<Index> outputs = graph_.outputs_of(node);
      const bool checks = std::ranges::any_of(
          outputs, [&](Index tensor) { return !pure[tensor] && workspace_.readers[tensor] > 0; });
      stages_.push_back(std::make_unique<ModelStage>(posterior.model(node.index), outputs, checks,
                                                     workspace_, state_budget));
    } else {
      const Observation& observation = graph_.observations[node.index];
      stages_.push_back(std::make_unique<ObservationStage>(
          observation, pure[observation.predicted.tensor], posterior.filter(), workspace_));
    }
  }
  for (const Fusion& fusion : posterior.fusions()) {
    fused_stages_.push_back(std::make_unique<FusedStage>(
        graph_, fusion, static_cast<ModelStage&>(*stages_[fusion.model_node]), pure, workspace_));
  }
  by_nodes_ = plan_route({});
  fused_ = plan_route(posterior.fusions());
}

// A fusion takes the place of its last node, by when the inputs of every noise are known.
Evaluator::Route Evaluator::plan_route(const std::vector<Fusion>& fusions) const {
  std::vector<Route::Stop> stops;
  for (std::size_t n = 0; n < stages_.size(); ++n) stops.push_back({stages_[n].get(), n});
  for (std::size_t k = 0; k < fusions.size(); ++k) {
    for (const std::size_t node : fusions[k].nodes) stops[node].stage = nullptr;
    stops[fusions[k].nodes.back()] = {fused_stages_[k].get(), fusions[k].model_node};
  }
  Route route;
  for (const std::size_t node : density_nodes_) {
    if (stops[node].stage) route.forward.push_back(stops[node]);
  }
  for (auto node = gradient_nodes_.rbegin(); node != gradient_nodes_.rend(); ++node) {
    if (stops[*node].stage) route.backward.push_back(stops[*node]);
  }
  return route;
}

const Numbers& Evaluator::values(const Value& array) const {
  return array.varies() ? workspace_.values[array.tensor] : *array.numbers;
}

void Evaluator::clear_cotangents() {
  for (const Index tensor : cleared_tensors_) std::ranges::fill(workspace_.cotangents[tensor], 0.0);
}

bool Evaluator::run_forward(const Route& route, const double* point, double* gradient) {
  linearised_at_.clear();
  workspace_.point = point;
  workspace_.gradient = gradient ? gradient : spare_gradient_.data();
  workspace_.derivatives_follow = gradient != nullptr;
  workspace_.log_prior = workspace_.log_likelihood = 0;
  clear_cotangents();
  for (const auto [stage, node] : route.forward) {
    if (stage->forward()) continue;
    if (graph_.nodes[node].kind == Kind::observation) blame_outputs(route, stage);
    return false;
  }
  return true;
}

bool Evaluator::run_backward(const Route& route) {
  return std::ranges::all_of(route.backward,
                             [](const Route::Stop& stop) { return stop.stage->pullback(); });
}

bool Evaluator::linearise(const double* point) {
  const std::span<const double> wanted(point, spare_gradient_.size());
  if (!linearised_at_.empty() && std::ranges::equal(linearised_at_, wanted)) return true;
  // A prior's derivatives read the point again, perhaps after the caller's array is gone.
  Numbers own = std::move(linearised_at_);
  own.assign(wanted.begin(), wanted.end());
  workspace_.likelihood_weight = 1;
  if (!run_forward(by_nodes_, own.data(), spare_gradient_.data())) return false;
  linearised_at_ = std::move(own);
  return true;
}

bool Evaluator::evaluate(const double* point, double likelihood_weight, double* gradient) {
  workspace_.likelihood_weight = likelihood_weight;
  return evaluate(fused_, point, gradient);
}

bool Evaluator::evaluate_by_nodes(const double* point, double* gradient) {
  workspace_.likelihood_weight = 1;
  return evaluate(by_nodes_, point, gradient);
}

bool Evaluator::evaluate(const Route& route, const double* point, double* gradient) {
  if (!run_forward(route, point, gradient)) return false;
  if (!gradient) return true;
  if (!run_backward(route)) return false;
  if (all_finite({gradient, spare_gradient_.size()})) return true;
  blame_gradient(route, point, gradient);
  return false;
}

// An observation may have rejected only because a model gave it a NaN.
void Evaluator::blame_outputs(const Route& route, const Stage* rejecting) {
  for (const auto [stage, node] : route.forward) {
    if (stage == rejecting) return;
    // A fused model has answered for its outputs already.
    if (graph_.nodes[node].kind != Kind::model || stage != stages_[node].get()) continue;
    if (!static_cast<ModelStage&>(*stages_[node]).check_outputs()) return;
  }
}

// Repeats both passes, and looks for the first stage to spoil a cotangent.
void Evaluator::blame_gradient(const Route& route, const double* point, double* gradient) {
  const auto spoils = [&](std::size_t node) {
    const auto has_nan = [](const Numbers& numbers) {
      return std::ranges::any_of(numbers, [](double x) { return std::isnan(x); });
    };
    // A rank has the cotangents of a fused model's outputs only for its own blocks.
    if (threads_.agree(std::ranges::all_of(workspace_.cotangents, all_finite) &&
                       all_finite({gradient, spare_gradient_.size()}))) {
      return false;
    }
    const Binding* binding = graph_.binding_of(graph_.nodes[node]);
    const bool is_nan = std::ranges::any_of(workspace_.cotangents, has_nan) ||
                        std::any_of(gradient, gradient + spare_gradient_.size(),
                                    [](double x) { return std::isnan(x); });
    if (binding) {
      workspace_.rejection.set(*binding, is_nan ? "in its gradient" : "the gradient is infinite",
                               is_nan);
    }
    return true;
  };
  workspace_.rejection.set(*graph_.parameters[0].prior, "the gradient is not finite");
  workspace_.point = point;
  std::fill_n(gradient, spare_gradient_.size(), 0.0);
  for (Numbers& cotangent : workspace_.cotangents) std::ranges::fill(cotangent, 0.0);
  for (const auto [stage, node] : route.forward) {
    if (!stage->forward() || spoils(node)) return;
  }
  for (const auto [stage, node] : route.backward) {
    if (!stage->pullback() || spoils(node)) return;
  }
}

bool Evaluator::has_gauss_newton() const {
  return std::ranges::all_of(gradient_nodes_,
                             [&](std::size_t node) { return stages_[node]->can_push_forward(); });
}

bool Evaluator::gauss_newton(const double* point, Index count, const double* vectors,
                             double* products) {
  if (!linearise(point)) return false;
  const Index dimension = std::ssize(spare_gradient_);
  for (Index k = 0; k < count; ++k) {
    workspace_.direction = vectors + k * dimension;
    workspace_.gradient = products + k * dimension;
    std::fill_n(workspace_.gradient, dimension, 0.0);
    clear_cotangents();
    for (const std::size_t node : gradient_nodes_) {
      if (!stages_[node]->pushforward()) return false;
    }
    if (!run_backward(by_nodes_)) return false;
  }
  return true;
}

bool Evaluator::has_scores() const {
  return !graph_.observations.empty() &&
         std::ranges::all_of(gradient_nodes_, [&](std::size_t node) {
           return graph_.nodes[node].kind != Kind::observation ||
                  static_cast<ObservationStage&>(*stages_[node]).can_draw();
         });
}

bool Evaluator::draw_scores(const double* point, const gp_random& random, Index count,
                            double* scores) {
  if (!linearise(point)) return false;
  const Index dimension = std::ssize(spare_gradient_);
  std::fill_n(scores, count * dimension, 0.0);
  for (Index k = 0; k < count; ++k) {
    workspace_.gradient = scores + k * dimension;
    clear_cotangents();
    for (const std::size_t node : gradient_nodes_) {
      if (graph_.nodes[node].kind != Kind::observation) continue;
      if (!static_cast<ObservationStage&>(*stages_[node]).draw_score(random)) return false;
    }
    if (!run_backward(by_nodes_)) return false;
  }
  return all_finite({scores, scores + count * dimension});
}

}  // namespace geoplumb
