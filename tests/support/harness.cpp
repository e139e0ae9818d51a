#include "tests/support/harness.hpp"

#include "core/document/json.hpp"
#include "core/pipeline/completion.hpp"
#include "hosts/files/csv.hpp"
#include "tests/support/in_process_plugins.hpp"

namespace geoplumb::testing {

Catalog& catalog() {
  static Catalog shared = [] {
    Catalog made;
    made.search(PLUGIN_FOLDER);
    made.search(TEST_PLUGIN_FOLDER);
    add_in_process_plugins(made);
    return made;
  }();
  return shared;
}

Problem build(const std::string& pipeline, const std::map<std::string, std::string>& tables) {
  Node root = parse_json(pipeline, {std::make_shared<Source>(Source{"test.json", {}}), 1, ""});
  complete(root, catalog());
  std::map<std::string, Value> data;
  std::vector<std::string> warnings;
  for (const auto& [name, text] : tables) data[name] = parse_csv(text, name + ".csv", warnings);
  return build_problem(root, data, catalog());
}

Estimate Draws::estimate(const std::vector<double>& series) const {
  return Diagnostics(chains, count).estimate(series);
}

void Draws::check(const std::vector<double>& series, double mean, double sd) const {
  const Estimate found = estimate(series);
  CAPTURE(found.mean, mean, found.sd, sd);
  CHECK(found.ess_bulk > 400);
  CHECK(found.r_hat < 1.02);
  CHECK(std::abs(found.mean - mean) < 4.5 * found.mcse_mean);
  CHECK(std::abs(found.sd - sd) < 4.5 * Diagnostics(chains, count).mcse_sd(series));
}

Draws sample(const Problem& problem, int thread_count,
             std::optional<Clock::duration> restart_every) {
  const Step& step = problem.steps[0];
  Threads threads(thread_count);
  const auto make = [&] {
    return std::make_unique<Ensemble>(problem.graph, *step.sampler, step.schedule, problem.seed, 0,
                                      threads);
  };
  std::unique_ptr<Ensemble> ensemble = make();
  ensemble->start({});

  Draws draws;
  draws.chains = step.schedule.chains;
  draws.count = step.schedule.draws;
  const std::vector<double> blank(draws.chains * draws.count);
  draws.values.assign(problem.graph.dimension(), blank);
  const std::vector<Field> fields = ensemble->statistic_fields();
  for (const Field& field : fields) draws.statistics[field.name] = blank;
  std::vector<Index> kept(draws.chains);
  Stretch stretch{.draws = draws.count, .keep = [&](const Draw& draw) {
                    const Index at = draw.chain * draws.count + kept[draw.chain]++;
                    for (std::size_t i = 0; i < draw.values.size(); ++i)
                      draws.values[i][at] = draw.values[i];
                    for (std::size_t k = 0; k < fields.size(); ++k) {
                      draws.statistics.at(fields[k].name)[at] = draw.statistics[k];
                    }
                  }};
  while (ensemble->draws() < draws.count) {
    if (restart_every) {
      const EnsembleState state = ensemble->save();
      ensemble = make();
      ensemble->load(state);
      stretch.pause = Clock::now() + *restart_every;
    }
    ensemble->advance(stretch);
  }
  draws.tally = ensemble->tally();
  return draws;
}

Numbers numerical_gradient(Evaluator& evaluator, Numbers point, double likelihood_weight) {
  Numbers gradient;
  for (double& x : point) {
    const double centre = x, step = 1e-6 * (std::abs(x) + 1);
    double difference = 0;
    for (const double sign : {1.0, -1.0}) {
      x = centre + sign * step;
      REQUIRE(evaluator.evaluate(point.data(), likelihood_weight, nullptr));
      difference += sign * (evaluator.log_prior() + likelihood_weight * evaluator.log_likelihood());
    }
    x = centre;
    gradient.push_back(difference / (2 * step));
  }
  return gradient;
}

}  // namespace geoplumb::testing
