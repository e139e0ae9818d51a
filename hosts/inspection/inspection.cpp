#include "hosts/inspection/inspection.hpp"

#include <fmt/core.h>

#include "core/errors.hpp"
#include "hosts/inspection/candidates.hpp"
#include "hosts/inspection/isolation.hpp"
#include "hosts/inspection/library.hpp"
#include "hosts/inspection/model_checks.hpp"
#include "hosts/inspection/prior_checks.hpp"
#include "hosts/inspection/prior_mass.hpp"
#include "hosts/inspection/sampler_checks.hpp"
#include "hosts/inspection/stand_in.hpp"

namespace geoplumb::inspection {
namespace {

struct Check {
  const char* name;
  std::function<Finding()> run;
  bool is_basic = false;  // the later ones mean nothing unless it passes
};

// What a check does first, in its own process.
class Bench {
 public:
  Bench(const Plugin& plugin, Catalog& catalog, const Settings& settings)
      : plugin_(plugin), catalog_(catalog), settings_(settings) {}

  const Plugin& plugin() const { return plugin_; }

  template <class Trial>
  std::vector<Trial> cases() const {
    catalog_.add(plugin_.manifest, stand_in_for(load_checked(plugin_)));
    const std::vector<Example> examples = find_examples(plugin_, settings_.pipeline, catalog_);
    if constexpr (std::is_same_v<Trial, SamplerCase>) {
      return find_sampler_cases(plugin_.manifest, examples, catalog_);
    } else {
      return find_cases(plugin_.manifest.name, examples, catalog_);
    }
  }

  template <class Trial>
  std::function<Finding()> with_cases(Finding (*check)(const std::vector<Trial>&)) const {
    return [this, check] { return check(cases<Trial>()); };
  }

 private:
  const Plugin& plugin_;
  Catalog& catalog_;
  const Settings& settings_;
};

template <class Trial>
Finding count_cases(const std::vector<Trial>& cases) {
  const std::string& first = cases[0].description;
  return passed(cases.size() == 1
                    ? "it takes those " + first
                    : fmt::format("it takes {} sets of them, the first {}", cases.size(), first));
}

template <class Trial>
std::vector<Check> shared_checks(const Bench& bench, Finding (*outputs)(const std::vector<Trial>&),
                                 Drill (*drill)(const Trial&)) {
  const auto with_drills = [&bench,
                            drill](const std::function<Finding(const std::vector<Drill>&)>& check) {
    return [&bench, drill, check] {
      const std::vector<Trial> cases = bench.cases<Trial>();
      std::vector<Drill> drills;
      for (const Trial& trial : cases) drills.push_back(drill(trial));
      return check(drills);
    };
  };
  const Plugin& plugin = bench.plugin();
  return {{"manifest", [&plugin] { return check_manifest(plugin); }, true},
          {"symbols", [&plugin] { return check_symbols(plugin); }},
          {"inputs", bench.with_cases(count_cases<Trial>), true},
          {"outputs", bench.with_cases(outputs), true},
          {"repeatability", with_drills(check_repeatability)},
          {"threads", with_drills([&plugin](const std::vector<Drill>& drills) {
             return check_threads(plugin, drills);
           })}};
}

std::vector<Check> plan_checks(const Bench& bench) {
  std::vector<Check> checks;
  const auto add = [&](const char* name, auto check) {
    checks.push_back({name, bench.with_cases(check)});
  };
  switch (bench.plugin().manifest.kind) {
    case Manifest::Kind::forward:
      checks = shared_checks(bench, check_model_outputs, model_drill);
      add("gradients", check_model_gradients);
      add("traits", check_model_traits);
      break;
    case Manifest::Kind::prior:
      checks = shared_checks(bench, check_prior_outputs, prior_drill);
      add("gradients", check_prior_gradients);
      add("normalisation", check_normalisation);
      add("draws", check_draws);
      add("tables", check_prior_tables);
      add("traits", check_prior_traits);
      break;
    case Manifest::Kind::sampler:
      checks = shared_checks(bench, check_sampler_outputs, sampler_drill);
      add("save and load", check_save_and_load);
      add("known target", check_known_target);
      add("traits", check_sampler_traits);
      break;
  }
  return checks;
}

}  // namespace

void inspect(const std::filesystem::path& manifest_file, Catalog& catalog, const Settings& settings,
             const Listener& listener) {
  Plugin plugin;
  try {
    plugin = read_candidate(manifest_file);
  } catch (const InputError& error) {
    return listener("manifest", {Finding::Status::failed, error.what()});
  }
  const Bench bench(plugin, catalog, settings);
  std::string obstacle;
  std::optional<Finding> noise;
  for (const Check& check : plan_checks(bench)) {
    if (!obstacle.empty()) {
      listener(check.name, skipped(obstacle));
      continue;
    }
    const Outcome outcome = isolate(check.run, settings.seconds);
    listener(check.name, outcome.finding);
    if (outcome.hung || (check.is_basic && outcome.finding.status != Finding::Status::ok)) {
      obstacle = fmt::format("\"{}\" must pass first", check.name);
    }
    if (noise || outcome.printed.empty()) continue;
    noise = {Finding::Status::failed,
             fmt::format("during \"{}\" it printed \"{}\".\nThat would spoil the host's own "
                         "output. Use the call's message, or `warn`.",
                         check.name, outcome.printed.substr(0, outcome.printed.find('\n', 1)))};
  }
  listener("silence",
           noise.value_or(obstacle.empty() ? passed("it prints nothing") : skipped(obstacle)));
}

}  // namespace geoplumb::inspection
