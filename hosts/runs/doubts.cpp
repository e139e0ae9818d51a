#include "hosts/runs/doubts.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/algorithm/string/join.hpp>
#include <cmath>

#include "core/sampling/abilities.hpp"
#include "hosts/checks/fit.hpp"

namespace geoplumb {

std::vector<std::string> describe_starts(const Problem& problem) {
  std::vector<std::string> started;
  for (const Parameter* parameter : problem.graph.point_order()) {
    if (parameter->start) started.push_back(parameter->name);
  }
  // A swarm keeps its particles apart. Any other approximation is about a single mode.
  const auto lone = std::ranges::find_if(problem.steps, [](const Step& step) {
    const Schedule& schedule = step.schedule;
    return schedule.method == Schedule::Method::approximation
               ? !find_field(step.sampler->plugin().manifest.inputs, "particles")
               : schedule.chains == 1;
  });
  const bool ends_in_chains = problem.steps.back().schedule.method == Schedule::Method::chain;
  // More searches from the same start would show nothing either.
  const bool start_is_to_blame = started.size() == problem.graph.parameters.size() &&
                                 problem.steps[0].schedule.method == Schedule::Method::optimiser;
  if (lone != problem.steps.end() && ends_in_chains && !start_is_to_blame) {
    return {lone->sampler->inputs().place.describe(
        lone->schedule.method == Schedule::Method::approximation
            ? "all chains start in the one mode that this step picks, so they cannot show whether "
              "there is another.\nRun once without it."
            : "all draws go back to this one chain, so they cannot show whether there is another "
              "mode.\nUse 4 \"chains\".")};
  }
  if (started.empty() ||
      (problem.steps[0].schedule.chains == 1 && !(start_is_to_blame && ends_in_chains)))
    return {};
  return {
      fmt::format("all chains have the same \"start\" for {}, so they cannot show whether there is "
                  "another mode.\nRun once without it, or with another.",
                  boost::join(started, ", "))};
}

std::vector<std::string> describe_separate_modes(const Problem& problem) {
  std::vector<std::string> warnings;
  if (problem.steps.back().schedule.method == Schedule::Method::chain) return warnings;
  for (const Parameter* parameter : problem.graph.point_order()) {
    if (!parameter->has_separate_modes) continue;
    warnings.push_back(parameter->prior->inputs().place.describe(
        "this prior has separate modes, and a search stays in the one where it starts.\nSample "
        "with nuts, or try a \"start\" in each."));
  }
  return warnings;
}

std::vector<std::string> qualify_evidence(const Problem& problem) {
  const Binding& sampler = *problem.steps.back().sampler;
  if (!find_field(sampler.plugin().manifest.outputs, "log_evidence")) return {};
  const Graph& graph = problem.graph;
  std::vector<std::string> cuts;
  const bool can_draw = std::ranges::all_of(graph.parameters, &Parameter::can_be_drawn);
  if (!graph.constraints.empty()) cuts.emplace_back("the constraints");
  for (const Parameter& parameter : graph.parameters) {
    if (parameter.truncated && !parameter.has_distribution)
      cuts.push_back("the bounds of " + parameter.name);
  }
  if (cuts.empty()) return {};
  return {sampler.inputs().place.describe(
      can_draw
          ? fmt::format("the evidence is not normalised for {}: it includes the prior's "
                        "probability that they hold.\nCompare it only with that in mind.",
                        boost::join(cuts, " and "))
          : "a prior here cannot be drawn from, so the evidence is that of the priors normalised "
            "over the possible points.\nCompare it only with that in mind.")};
}

std::vector<std::string> suspect_improper_priors(const Graph& graph) {
  std::vector<std::string> warnings;
  for (const Parameter* parameter : graph.point_order()) {
    if (!has_endless_mass(*parameter)) continue;
    warnings.push_back(parameter->place.describe(
        "this prior is improper. If the data do not pin the parameter down, so is the posterior, "
        "and chains drift for ever.\nGive it \"bounds\", or a proper prior."));
  }
  return warnings;
}

std::vector<std::string> suggest_centring(const Problem& problem) {
  const Graph& graph = problem.graph;
  const Step& step = problem.steps.back();
  const std::vector<Coordinate> coordinates =
      choose_coordinates(graph, *step.sampler, step.schedule.boundary);
  std::vector<std::string> warnings;
  for (const Parameter* parameter : graph.point_order()) {
    const Coordinate coordinate = coordinates[parameter - graph.parameters.data()];
    if (coordinate != Coordinate::normal) continue;
    if (parameter->has_separate_modes) {
      warnings.push_back(parameter->place.describe(
          "this parameter is sampled in variables that squeeze the gaps between its prior's "
          "modes.\nIf the data put it in a gap, add \"centred\": true."));
      continue;
    }
    if (parameter->prior->slots().empty()) continue;
    warnings.push_back(parameter->place.describe(
        "this parameter is sampled relative to its prior's unknown inputs, which suits weak "
        "data.\nIf the data pin it down, add \"centred\": true."));
  }
  return warnings;
}

std::vector<std::string> describe_misfits(const Graph& graph, const std::vector<Numbers>& ends) {
  const Threads one_thread;
  Posterior posterior(graph, one_thread, {}, 0);
  std::vector<Fit> best;
  for (const Numbers& end : std::span(ends).first(std::min<std::size_t>(ends.size(), 4))) {
    const std::vector<Fit> fits = measure_fit(posterior, end.data());
    if (best.empty()) best = fits;
    for (std::size_t k = 0; k < fits.size(); ++k)
      best[k] = std::ranges::min(best[k], fits[k], {}, &Fit::excess);
  }
  std::vector<std::string> warnings;
  for (std::size_t k = 0; k < best.size(); ++k) {
    const Observation& observation = graph.observations[k];
    // For Gaussian noise this is the root mean square of residual / sd.
    const double ratio =
        std::sqrt(1 + 2 * best[k].excess / static_cast<double>(observation.present->size()));
    if (!(ratio > 2.5 && best[k].excess > 20 * best[k].spread)) continue;
    warnings.push_back(observation.noise->inputs().place.describe(
        fmt::format("the residuals are about {:.1f} times as large as this noise allows, so the "
                    "posterior is too "
                    "narrow and may be in the wrong place.\nCheck the units of the data, the grid "
                    "and the priors; or "
                    "make the noise larger, or unknown.",
                    ratio)));
  }
  return warnings;
}

std::vector<std::string> describe_rejections(const Graph& graph, const Tally& tally) {
  std::vector<std::string> warnings;
  for (std::size_t n = 0; n < tally.rejections.size(); ++n) {
    const Binding* binding = graph.binding_of(graph.nodes[n]);
    const bool is_constraint = graph.nodes[n].kind == Graph::Node::Kind::constraint;
    const auto warn = [&](const char* verb, Index count, const char* advice) {
      warnings.push_back(binding->inputs().place.describe(
          fmt::format("{} {} {} of {} points, which count as impossible.\n{}",
                      is_constraint ? "this constraint"
                                    : "the plugin \"" + binding->plugin().manifest.name + "\"",
                      verb, count, tally.evaluations, advice)));
    };
    if (tally.not_a_numbers[n] > 0) {
      warn("returned NaN at", tally.not_a_numbers[n],
           "If they are possible, the posterior is wrong there; tell the plugin's author.");
    }
    if (100 * tally.rejections[n] > tally.evaluations) {
      warn("rejected", tally.rejections[n], "Priors or bounds that avoid them sample faster.");
    }
  }
  return warnings;
}

}  // namespace geoplumb
