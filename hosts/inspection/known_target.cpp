// x ~ N(0, I) and y = (x0, x0 + x1) + N(0, I), observed as (1, 2). The posterior precision is
// [[3, 1], [1, 2]], so the covariance is [[2, -1], [-1, 3]] / 5 and the mean (4, 3) / 5.
#include "hosts/inspection/known_target.hpp"

#include <fmt/core.h>

#include <cmath>
#include <numbers>

#include "core/document/json.hpp"
#include "core/errors.hpp"
#include "core/sampling/chain.hpp"
#include "hosts/inspection/cases.hpp"
#include "hosts/inspection/isolation.hpp"

namespace geoplumb::inspection {
namespace {

constexpr double cut_centre = 0.25, cut_sd = 0.5;

Node target_pipeline(const Manifest& sampler) {
  Node pipeline = parse_json(R"({
    "parameters": {
      "x": {"shape": 2, "prior": {"plugin": "gaussian", "sd": 1}},
      "w": {"prior": {"plugin": "uniform", "lower": 0, "upper": 1}}
    },
    "models": {"y": {"plugin": "linear", "matrix": [[1, 0], [1, 1]], "vector": "@x"}},
    "observations": {
      "of_y": {"predicted": "@y.product", "observed": [1, 2], "noise": {"plugin": "gaussian", "sd": 1}},
      "of_w": {"predicted": "@w", "noise": {"plugin": "gaussian"}}
    }
  })",
                             {std::make_shared<Source>(Source{"the known target", {}}), 0, ""});
  Node& cut = pipeline.at("observations").at("of_w");
  cut.set("observed", cut_centre);
  cut.at("noise").set("sd", cut_sd);
  if (Schedule::method_of(sampler) == Schedule::Method::approximation) {
    pipeline.at("parameters").erase("w");
    pipeline.at("observations").erase("of_w");
  }
  return pipeline;
}

void collect_steps(const Node& node, const Manifest& sampler, std::vector<Node>& steps) {
  if (!node.is_object()) return;
  for (const Node& member : node.members()) collect_steps(member, sampler, steps);
  if (const Node* name = node.find("plugin"); !name || !name->is_text(sampler.name)) return;
  // The check sets the number and the length of the chains itself.
  std::erase_if(steps.emplace_back(node).members(), [&](const Node& member) {
    return member.key() == "filter" || find_field(Schedule::fields(sampler), member.key());
  });
}

// Throws an InputError if the sampler refuses its inputs.
void try_to_create(const SamplerCase& trial) {
  set_scene(trial.description);
  const Threads one_thread;
  Posterior posterior(
      trial.graph(), one_thread,
      choose_coordinates(trial.graph(), *trial.step.sampler, trial.step.schedule.boundary));
  const Space space(posterior);
  const Chain chain(*trial.step.sampler, posterior, space, check_stream());
  for (const Field& output : trial.step.sampler->plugin().manifest.outputs) {
    if (output.optional || find_field(chain.statistic_fields(), output.name)) continue;
    fail(fmt::format("it lacks the output \"{}\" of its manifest.\nReport it, or remove it there.",
                     output.name));
  }
}

void add_variants(const SamplerCase& original, std::vector<SamplerCase>& cases) {
  const Binding& sampler = *original.step.sampler;
  for (const auto& [change, inputs] : other_settings(sampler.inputs())) {
    const SamplerCase variant{
        original.description + ", " + change,
        original.study,
        {std::make_shared<const Binding>(inputs, sampler.options()), original.step.schedule},
        true};
    try {
      try_to_create(variant);
    } catch (const InputError&) {
      continue;
    }
    cases.push_back(variant);
  }
}

}  // namespace

double KnownQuantity::of(std::span<const double> values) const {
  double sum = 0;
  for (std::size_t i = 0; i < values.size(); ++i) sum += weights[i] * values[i];
  return sum;
}

std::vector<SamplerCase> find_sampler_cases(const Manifest& sampler,
                                            const std::vector<Example>& examples,
                                            Catalog& catalog) {
  std::vector<SamplerCase> cases;
  for (const Example& example : examples) {
    std::vector<Node> steps;
    if (const Node* listed = example.pipeline.find("steps")) {
      for (const Node& step : listed->items()) collect_steps(step, sampler, steps);
    }
    if (steps.empty()) {
      example.give_up(fmt::format("{} has no step that is \"{}\".",
                                  example.pipeline.place.source->name, sampler.name));
    }
    for (const Node& step : steps) {
      Node pipeline = target_pipeline(sampler);
      pipeline.set("steps", Node::list()).push(step);
      try {
        const auto study = std::make_shared<const Study>(pipeline, catalog);
        const SamplerCase trial{example.name, study, study->problem.steps[0]};
        try_to_create(trial);
        cases.push_back(trial);
        add_variants(trial, cases);
      } catch (const InputError& error) {
        example.give_up(fmt::format(
            "{}\nA sampler's inputs must suit any posterior, since it is tried on a known one.",
            error.what()));
      }
    }
  }
  return cases;
}

std::vector<KnownQuantity> known_quantities(const Graph& graph) {
  std::vector<KnownQuantity> quantities{{"x[0]", {1, 0, 0}, 0.8, std::sqrt(0.4), 0.8},
                                        {"x[1]", {0, 1, 0}, 0.6, std::sqrt(0.6), 0.6},
                                        {"x[0] + x[1]", {1, 1, 0}, 1.4, std::sqrt(0.6), 1.4}};
  if (graph.dimension() == 2) return quantities;
  const double low = -cut_centre / cut_sd, high = (1 - cut_centre) / cut_sd;
  const double mass =
      (std::erf(high / std::numbers::sqrt2) - std::erf(low / std::numbers::sqrt2)) / 2;
  const auto density = [&](double z) {
    return std::exp(-z * z / 2) / std::sqrt(2 * std::numbers::pi) / mass;
  };
  const double shift = density(low) - density(high);
  const double variance = 1 + low * density(low) - high * density(high) - shift * shift;
  quantities.push_back({"w, between 0 and 1,",
                        {0, 0, 1},
                        cut_centre + cut_sd * shift,
                        cut_sd * std::sqrt(variance),
                        cut_centre});
  return quantities;
}

double known_log_likelihood(const Graph& graph, std::span<const double> values) {
  const auto term = [](double residual, double sd) {
    return -residual * residual / (2 * sd * sd) - std::log(sd * std::sqrt(2 * std::numbers::pi));
  };
  return term(values[0] - 1, 1) + term(values[0] + values[1] - 2, 1) +
         (graph.dimension() > 2 ? term(values[2] - cut_centre, cut_sd) : 0);
}

}  // namespace geoplumb::inspection
