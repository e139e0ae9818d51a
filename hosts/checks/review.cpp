#include "hosts/checks/review.hpp"

#include <geoplumb/abi/review.h>

#include <algorithm>

namespace geoplumb {
namespace {

const gp_review_table* review_table(const Model& model) {
  return model.binding->plugin().find<gp_review_table>(GP_REVIEW_TABLE);
}

}  // namespace

std::vector<std::string> review_models(Posterior& posterior) {
  std::vector<std::string> warnings;
  for (const Model& model : posterior.graph().models) {
    const gp_review_table* table = review_table(model);
    if (!table) continue;
    std::vector<const double*> varying;
    for (const Index tensor : model.binding->slots()) {
      varying.push_back(posterior.evaluator().workspace().values[tensor].data());
    }
    // The posterior keeps no instance of a model whose inputs are all constant.
    const ForwardModel own(*model.binding, posterior.threads());
    Rejection doubt;
    const bool trusted = model.binding->call(doubt, [&](gp_message* message) {
      return table->review(own.first_instance(), varying.data(), message);
    });
    if (!trusted) warnings.push_back(doubt.describe());
  }
  return warnings;
}

std::vector<std::string> review_models(const Graph& graph, const Numbers& values) {
  if (std::ranges::none_of(graph.models, review_table)) return {};
  const Threads one_thread;
  Posterior posterior(graph, one_thread, {}, 0);
  if (!posterior.evaluator().predict(given(values))) return {};
  return review_models(posterior);
}

}  // namespace geoplumb
