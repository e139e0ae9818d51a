#include "hosts/checks/slips.hpp"

#include <algorithm>
#include <cmath>

#include "core/errors.hpp"
#include "core/posterior/posterior.hpp"
#include "core/sampling/ensemble.hpp"
#include "hosts/checks/data_slips.hpp"
#include "hosts/checks/position_slips.hpp"
#include "hosts/checks/unit_slips.hpp"

namespace geoplumb {
namespace {

constexpr Index most_trial_draws = 16, most_trial_attempts = 200;
// Slow models get further draws only while the data look wrong.
constexpr double seconds_for_trials = 0.5;

// Whether draws, or the start in their place, say where the parameter is expected.
bool has_known_scale(const Parameter& parameter) {
  const auto is_finite = [](double x) { return std::isfinite(x); };
  return parameter.can_be_drawn || parameter.start ||
         (std::ranges::all_of(parameter.lower, is_finite) &&
          std::ranges::all_of(parameter.upper, is_finite));
}

// Draws from the prior, with what the models predict from them.
class PriorTrials {
 public:
  explicit PriorTrials(const Graph& graph) : graph_(graph), positions_(graph) {
    for (std::size_t n = 0; n < graph.nodes.size(); ++n) {
      if (graph.nodes[n].kind != Graph::Node::Kind::observation) continue;
      const Observation& observation = graph.observations[graph.nodes[n].index];
      // Synthetic data, which are written nowhere, come from these very models.
      if (observation.observed.place.path.empty()) continue;
      data_.emplace_back(n, DataTrial(graph, observation));
    }
  }

  void run(const Threads& threads) {
    std::vector<Index> wanted = positions_.tensors();
    for (const auto& each : data_) {
      std::ranges::copy(graph_.inputs_of(graph_.nodes[each.first]), std::back_inserter(wanted));
    }
    if (wanted.empty()) return;
    needed_ = graph_.needed_for({}, wanted);
    if (!std::ranges::all_of(graph_.parameters, has_known_scale)) return;
    Posterior posterior(graph_, threads, {}, 0);
    Evaluator& evaluator = posterior.evaluator();
    const Clock::time_point begun = Clock::now();
    Index done = 0, failed = 0;
    for (Index k = 0; k < most_trial_attempts && done < most_trial_draws; ++k) {
      const bool looks_wrong =
          std::ranges::any_of(data_, [](const auto& each) { return each.second.looks_wrong(); });
      const bool must_go_on = failed < DataTrial::fewest_draws && done < DataTrial::fewest_draws &&
                              (done == 0 || looks_wrong);
      if (!must_go_on && seconds_since(begun) > seconds_for_trials) break;
      ++(draw(evaluator, k) ? done : failed);
    }
  }

  std::vector<std::string> describe(const std::vector<std::string>& given) const {
    std::vector<std::string> warnings = positions_.describe();
    for (const auto& each : data_) each.second.describe(given, warnings);
    return warnings;
  }

 private:
  bool draw(Evaluator& evaluator, Index attempt) {
    RandomStream random(
        {.purpose = StreamName::Purpose::check, .iteration = static_cast<std::uint64_t>(attempt)});
    const Chooser from_prior = [&](ParameterStage& stage) {
      return stage.parameter().can_be_drawn ? stage.set_to_start(random)
                                            : start_or_prior(&random)(stage);
    };
    if (!evaluator.compose(from_prior, nullptr) || !evaluator.meets_constraints()) return false;
    for (std::size_t n = 0; n < needed_.size(); ++n) {
      const Graph::Node::Kind kind = graph_.nodes[n].kind;
      if (!needed_[n] || kind == Graph::Node::Kind::parameter) continue;
      Stage& stage = evaluator.stage(n);
      if (!stage.forward()) return false;
      if (kind == Graph::Node::Kind::model && !static_cast<ModelStage&>(stage).check_outputs()) {
        return false;
      }
    }
    positions_.add(evaluator.workspace().values);
    Numbers simulated;
    for (auto& [node, trial] : data_) {
      auto& stage = static_cast<ObservationStage&>(evaluator.stage(node));
      const bool drawn = evaluator.has_prior_draws() && stage.can_draw() &&
                         stage.synthesise(*random.abi(), simulated);
      trial.add(evaluator.values(trial.observation().predicted), drawn ? &simulated : nullptr);
    }
    return true;
  }

  const Graph& graph_;
  PositionTrial positions_;
  std::vector<bool> needed_;                             // for each node
  std::vector<std::pair<std::size_t, DataTrial>> data_;  // each with its node
};

}  // namespace

std::vector<std::string> find_slips(const Problem& problem, const Threads& threads) {
  PriorTrials trials(problem.graph);
  try {
    trials.run(threads);
  } catch (const RunError&) {
    // The run may never come to a point where a plugin fails, and reports it if it does.
  }
  std::vector<std::string> warnings = find_unit_slips(problem.graph);
  std::ranges::copy(trials.describe(problem.warnings), std::back_inserter(warnings));
  return warnings;
}

}  // namespace geoplumb
