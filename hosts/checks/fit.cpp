#include "hosts/checks/fit.hpp"

namespace geoplumb {

std::vector<Fit> measure_fit(Posterior& posterior, const double* point) {
  constexpr int drawn_data = 32;
  const Graph& graph = posterior.graph();
  Evaluator& evaluator = posterior.evaluator();
  if (!evaluator.has_scores() || !evaluator.evaluate_by_nodes(point, nullptr)) return {};
  double& log_likelihood = evaluator.workspace().log_likelihood;
  RandomStream random({.purpose = StreamName::Purpose::check});
  std::vector<Fit> fits(graph.observations.size());
  for (std::size_t n = 0; n < graph.nodes.size(); ++n) {
    if (graph.nodes[n].kind != Graph::Node::Kind::observation) continue;
    auto& stage = static_cast<ObservationStage&>(evaluator.stage(n));
    log_likelihood = 0;
    if (!stage.forward()) return {};
    const double own = log_likelihood;
    double mean = 0, mean_square = 0;
    for (int k = 0; k < drawn_data; ++k) {
      log_likelihood = -own;
      if (!stage.draw_score(*random.abi())) return {};
      mean += log_likelihood / drawn_data;
      mean_square += log_likelihood * log_likelihood / drawn_data;
    }
    fits[graph.nodes[n].index] = {mean, std::sqrt(std::max(mean_square - mean * mean, 0.0))};
  }
  return fits;
}

}  // namespace geoplumb
