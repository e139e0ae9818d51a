// The graph at work on one thread: its stages run forward for the density, and backward for the
// gradient. A function that returns false has found the point impossible; rejection() says why.
#pragma once

#include <functional>

#include "core/posterior/fused_stage.hpp"
#include "core/posterior/model_stage.hpp"
#include "core/posterior/observation_stage.hpp"
#include "core/posterior/parameter_stage.hpp"

namespace geoplumb {

class Posterior;

// Sets a parameter's values, given those of the parameters that its prior depends on.
using Chooser = std::function<bool(ParameterStage&)>;

class Evaluator {
 public:
  explicit Evaluator(Posterior& posterior);

  // `gradient` may be null. Allocates nothing.
  bool evaluate(const double* point, double likelihood_weight, double* gradient);
  // The same with no model fused, so that each node's own stage can be called afterwards.
  bool evaluate_by_nodes(const double* point, double* gradient);
  double log_prior() const { return workspace_.log_prior; }
  double log_likelihood() const { return workspace_.log_likelihood; }
  const Rejection& rejection() const { return workspace_.rejection; }

  // As in abi/target.h.
  bool has_prior_draws() const;
  bool has_gauss_newton() const;
  bool gauss_newton(const double* point, Index count, const double* vectors, double* products);
  // After tasks that ranks have shared, which leave each rank's stages at a different point.
  void forget_point() { linearised_at_.clear(); }
  bool has_scores() const;
  bool draw_scores(const double* point, const gp_random& random, Index count, double* scores);

  // Chooses each parameter's values, and writes the point that has them.
  bool compose(const Chooser& choose, double* point);
  // Chooses each parameter's values and runs the models on them, whatever the prior says of them.
  bool predict(const Chooser& choose);
  // Writes the parameters' values at a point, and the log prior in their units.
  bool decode(const double* point, double* values, double& log_prior);

  // Both follow one of the three functions above.
  bool meets_constraints();
  // Writes the derived values one after another. One that a model rejects is NaN.
  void derive(double* numbers);

  // As the last call left them.
  const Numbers& values(const Value& array) const;

  Workspace& workspace() { return workspace_; }
  Stage& stage(std::size_t node) { return *stages_[node]; }
  void clear_cotangents();

 private:
  // The stages of a gradient in their order, each with the node that it answers for.
  struct Route {
    struct Stop {
      Stage* stage;
      std::size_t node;
    };
    std::vector<Stop> forward, backward;
  };

  Route plan_route(const std::vector<Fusion>& fusions) const;
  bool evaluate(const Route& route, const double* point, double* gradient);
  bool run_forward(const Route& route, const double* point, double* gradient);
  static bool run_backward(const Route& route);
  // Readies each stage for derivatives at the point, unless they all still are.
  bool linearise(const double* point);
  bool choose_and_run(const Chooser& choose, const std::vector<std::size_t>& nodes, double* point);
  void blame_outputs(const Route& route, const Stage* rejecting);
  void blame_gradient(const Route& route, const double* point, double* gradient);

  const Graph& graph_;
  const Threads& threads_;
  Workspace workspace_;
  std::vector<std::unique_ptr<Stage>> stages_;             // for each node
  std::vector<std::unique_ptr<FusedStage>> fused_stages_;  // for each fusion
  Route by_nodes_, fused_;
  std::vector<std::size_t> density_nodes_, gradient_nodes_, prior_nodes_, prediction_nodes_;
  std::vector<std::size_t> constraint_nodes_, derived_nodes_;
  std::vector<Index> cleared_tensors_;
  Numbers spare_gradient_;
  Numbers linearised_at_;  // empty once any other pass has run
};

}  // namespace geoplumb
