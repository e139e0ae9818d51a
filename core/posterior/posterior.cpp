#include "core/posterior/posterior.hpp"

#include <algorithm>

#include "core/posterior/room.hpp"

namespace geoplumb {

Posterior::Posterior(const Graph& graph, const Threads& threads,
                     std::vector<Coordinate> coordinates, std::optional<Index> state_bytes,
                     const Binding* filter)
    : graph_(graph),
      threads_(threads),
      coordinates_(std::move(coordinates)),
      filter_(filter),
      models_(graph.models.size()),
      evaluators_(threads.count()) {
  coordinates_.resize(graph.parameters.size(), Coordinate::plain);
  for (std::size_t n = 0; n < graph.nodes.size(); ++n) {
    const Graph::Node node = graph.nodes[n];
    if (node.kind != Graph::Node::Kind::model) continue;
    models_[node.index] = std::make_unique<ForwardModel>(*graph.binding_of(node), threads);
    models_[node.index]->require_outputs(graph.models[node.index].outputs);
    if (auto fusion = plan_fusion(graph, n, *models_[node.index], filter))
      fusions_.push_back(std::move(*fusion));
  }
  if (!state_bytes) {
    const Room room = Room::measure();
    state_bytes = (room.limit - room.used) / 2;
  }
  share_states(*state_bytes, threads.count());
}

void Posterior::share_states(Index bytes, Index workers) {
  const Index budget = std::max<Index>(bytes, 0) / Index{sizeof(double)};
  Index wanted = 0;
  for (const auto& model : models_) wanted += model ? model->total_state_size() : 0;
  keepers_ = wanted <= budget / threads_.count() ? threads_.count() : workers;
  state_budget_ = budget / keepers_;
}

void Posterior::rest() {
  for (std::unique_ptr<Evaluator>& each : evaluators_) each.reset();
}

Chooser start_or_prior(RandomStream* random) {
  return [random](ParameterStage& stage) {
    if (const auto& start = stage.parameter().start) {
      std::ranges::copy(*start, stage.values().begin());
      return true;
    }
    return random ? stage.set_to_start(*random) : stage.set_to_median();
  };
}

Chooser given(std::span<const double> values) {
  return [values](ParameterStage& stage) {
    std::copy_n(&values[stage.parameter().offset], stage.values().size(), stage.values().begin());
    return true;
  };
}

}  // namespace geoplumb
