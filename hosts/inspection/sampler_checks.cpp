#include "hosts/inspection/sampler_checks.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/sampling/abilities.hpp"
#include "core/sampling/ensemble.hpp"
#include "hosts/inspection/cases.hpp"
#include "hosts/inspection/isolation.hpp"
#include "hosts/statistics/diagnostics.hpp"

namespace geoplumb::inspection {
namespace {

// Two chains through a short warm-up and a few draws, one step at a time.
class Rehearsal {
 public:
  Rehearsal(const SamplerCase& trial, std::uint64_t seed, Index warmup)
      : sampler_(*trial.step.sampler),
        searches_(trial.step.schedule.method != Schedule::Method::chain),
        draws_(trial.step.schedule.method == Schedule::Method::optimiser
                   ? 1
                   : std::min<Index>(trial.step.schedule.draws, warmup / 4)),
        warmup_(warmup),
        seed_(seed),
        posterior_(trial.graph(), one_thread_,
                   choose_coordinates(trial.graph(), sampler_, trial.step.schedule.boundary),
                   1 << 20),
        space_(posterior_) {
    for (std::size_t c = 0; c < runners_.size(); ++c) {
      runners_[c].chain = make_chain(c);
      const Numbers start = find_start(posterior_, {seed, StreamName::Purpose::start, c},
                                       {false, uses_gradients(sampler_.inputs())});
      std::ranges::copy(start, runners_[c].chain->point().begin());
    }
  }

  // With `relays`, every step is taken by a new instance that has loaded the last one's state.
  Readings run(bool relays) {
    while (std::ranges::any_of(runners_, [&](const Runner& each) { return each.kept < draws_; })) {
      std::vector<Chain*> waiting;
      for (std::size_t c = 0; c < runners_.size(); ++c) {
        Runner& runner = runners_[c];
        if (!runner.waits && runner.kept < draws_) step(runner);
        if (relays) {
          std::unique_ptr<Chain> next = make_chain(c);
          next->load(runner.chain->save());
          runner.chain = std::move(next);
        }
        if (runner.waits) waiting.push_back(runner.chain.get());
      }
      const auto is_ready = [](const Runner& each) { return each.waits || each.progress >= 1; };
      if (waiting.empty() || !std::ranges::all_of(runners_, is_ready)) continue;
      Chain::pool(waiting);
      for (Runner& runner : runners_) runner.waits = false;
    }
    return readings_;
  }

  Index gradients() const { return runners_[0].chain->tally().gradients; }
  bool has_left_walls() const { return has_left_walls_; }

 private:
  struct Runner {
    std::unique_ptr<Chain> chain;
    double progress = 0;
    Index kept = 0;
    bool waits = false;
  };

  std::unique_ptr<Chain> make_chain(std::size_t c) {
    return std::make_unique<Chain>(sampler_, posterior_, space_,
                                   StreamName{seed_, StreamName::Purpose::step, c});
  }

  void step(Runner& runner) {
    Chain& chain = *runner.chain;
    runner.waits = chain.step(runner.progress);
    Numbers numbers(chain.point().begin(), chain.point().end());
    for (std::size_t i = 0; i < numbers.size(); ++i) {
      has_left_walls_ |= numbers[i] < space_.abi().lower[i] || numbers[i] > space_.abi().upper[i];
    }
    if (runner.progress >= 1) {
      ++runner.kept;
      numbers.insert(numbers.end(), chain.statistics().begin(), chain.statistics().end());
    }
    readings_.push_back({fmt::format("sampler/1 step {}", chain.iteration()), numbers});
    // A long search is ended early, as the clock may end it.
    const double share = static_cast<double>(chain.iteration()) / static_cast<double>(warmup_);
    const double done = searches_ && share < 1 ? chain.search_progress() : share;
    runner.progress = std::isnan(done) ? 1 : std::clamp(done, runner.progress, 1.0);
  }

  const Binding& sampler_;
  bool searches_, has_left_walls_ = false;
  Index draws_, warmup_;
  std::uint64_t seed_;
  Threads one_thread_;
  Posterior posterior_;
  Space space_;
  std::array<Runner, 2> runners_;
  Readings readings_;
};

// A run on the known target, which can be made longer.
class TargetRun {
 public:
  explicit TargetRun(const SamplerCase& trial)
      : graph_(trial.graph()),
        schedule_(trial.step.schedule),
        ensemble_(graph_, *trial.step.sampler, schedule_, 0, 0, one_thread_),
        chains_(schedule_.chains) {
    ensemble_.start({});
  }

  void extend_to(Index draws) {
    constexpr Index most_evaluations = 20'000'000;
    const auto keep = [&](const Draw& draw) {
      chains_[draw.chain].emplace_back(draw.values.begin(), draw.values.end());
      const double expected = known_log_likelihood(graph_, draw.values);
      if (schedule_.method != Schedule::Method::chain ||
          std::abs(draw.log_likelihood - expected) < 1e-4 * (1 + std::abs(expected)))
        return;
      if (misreport_.empty())
        misreport_ = fmt::format("{:.6g} where it is {:.6g}", draw.log_likelihood, expected);
    };
    // Every step of an endless search returns, so the limit on a call never stops it.
    for (Index stalls = 0; ensemble_.draws() < draws;) {
      const Index before = ensemble_.tally().evaluations;
      ensemble_.advance(
          {.draws = draws, .pause = Clock::now() + std::chrono::milliseconds(200), .keep = keep});
      const Index evaluations = ensemble_.tally().evaluations;
      stalls += evaluations == before ? 1 : 0;
      if (ensemble_.warmup_progress() == 1 || (evaluations < most_evaluations && stalls < 50))
        continue;
      fail("its search does not end.\nSet `search_progress` to 1 when it is done.");
    }
  }

  // One chain after another.
  Numbers series(const KnownQuantity& quantity) const {
    Numbers numbers;
    for (const Arrays& chain : chains_) {
      for (const Numbers& values : chain) numbers.push_back(quantity.of(values));
    }
    return numbers;
  }

  void require_true_reports() const {
    if (misreport_.empty()) return;
    fail(
        fmt::format("sampler/1 step reports a log likelihood of {}.\nReport the one at the draw, "
                    "also when a proposal is refused.",
                    misreport_));
  }

 private:
  const Graph& graph_;
  Schedule schedule_;
  Threads one_thread_;
  Ensemble ensemble_;
  std::vector<Arrays> chains_;
  std::string misreport_;
};

void require_near(const char* figure, const KnownQuantity& quantity, double found, double known,
                  double allowance) {
  if (std::abs(found - known) <= allowance) return;
  fail(
      fmt::format("on a known target, the {} of {} is {:.4g}, but should be {:.4g} within "
                  "{:.2g}.\nIts results are biased. Check that it follows log_prior + "
                  "likelihood_weight * log_likelihood, and its rule for accepting or stopping.",
                  figure, quantity.name, found, known, allowance));
}

Finding judge_chain(const SamplerCase& trial) {
  // Estimated Monte Carlo errors are themselves uncertain, the more so the fewer the draws.
  constexpr double standard_errors = 6, wanted_ess = 2000, least_ess = 200;
  constexpr Index most_draws = 64000;
  const std::vector<KnownQuantity> quantities = known_quantities(trial.graph());
  TargetRun run(trial);
  for (Index draws = 1000;; draws *= 2) {
    run.extend_to(draws);
    const Diagnostics diagnostics(trial.step.schedule.chains, draws);
    std::vector<Estimate> estimates;
    double ess = std::numeric_limits<double>::infinity();
    for (const KnownQuantity& quantity : quantities) {
      const Numbers series = run.series(quantity);
      if (std::equal(series.begin() + 1, series.begin() + draws, series.begin())) {
        fail(fmt::format(
            "on a known target, {} never moves in {} steps.\nWrite the draw to the step's `point`.",
            quantity.name, draws));
      }
      ess = std::min(ess, estimates.emplace_back(diagnostics.estimate(series)).ess_bulk);
    }
    if (ess < wanted_ess && draws < most_draws) continue;
    if (ess < least_ess) {
      return skipped(
          fmt::format("it mixes too slowly to judge: {} draws of each chain give an ESS of "
                      "{:.0f}.\nGive an example whose steps suit a posterior about 1 wide.",
                      draws, ess));
    }
    for (std::size_t k = 0; k < quantities.size(); ++k) {
      const KnownQuantity& quantity = quantities[k];
      require_near("mean", quantity, estimates[k].mean, quantity.mean,
                   standard_errors * estimates[k].mcse_mean);
      require_near("standard deviation", quantity, estimates[k].sd, quantity.sd,
                   standard_errors * diagnostics.mcse_sd(run.series(quantity)));
    }
    run.require_true_reports();
    return passed(fmt::format("means and standard deviations are right, at an ESS of {:.0f}", ess));
  }
}

Finding judge_optimiser(const SamplerCase& trial) {
  TargetRun run(trial);
  run.extend_to(1);
  for (const KnownQuantity& quantity : known_quantities(trial.graph())) {
    // The allowance leaves room for a search by chance, such as annealing.
    for (const double end : run.series(quantity))
      require_near("mode", quantity, end, quantity.mode, 0.1 * quantity.sd);
  }
  return passed("every search finds the mode");
}

Finding judge_approximation(const SamplerCase& trial) {
  TargetRun run(trial);
  run.extend_to(trial.step.schedule.draws);
  for (const KnownQuantity& quantity : known_quantities(trial.graph())) {
    const Numbers series = run.series(quantity);
    const auto count = static_cast<double>(series.size());
    double mean = 0, variance = 0;
    for (const double x : series) mean += x / count;
    for (const double x : series) variance += (x - mean) * (x - mean) / count;
    // One that ignores the correlation errs by a fifth in these standard deviations.
    const double chance = 6 / std::sqrt(count);
    require_near("mean", quantity, mean, quantity.mean, (0.1 + chance) * quantity.sd);
    require_near("standard deviation", quantity, std::sqrt(variance), quantity.sd,
                 (0.25 + chance / 1.4) * quantity.sd);
  }
  return passed("means and standard deviations of a Gaussian are about right");
}

}  // namespace

Drill sampler_drill(const SamplerCase& trial) {
  return {trial.description, [&trial]() -> Routine {
            return [&trial](int seed) { return Rehearsal(trial, seed, 24).run(false); };
          }};
}

Finding check_sampler_outputs(const std::vector<SamplerCase>& cases) {
  for (const SamplerCase& trial : cases) {
    set_scene(trial.description);
    Rehearsal(trial, 0, 24).run(false);
  }
  return passed("each step writes the manifest's statistics, and nothing beyond its arrays");
}

Finding check_save_and_load(const std::vector<SamplerCase>& cases) {
  // Long enough for each phase of a windowed adaptation.
  constexpr Index warmup = 160;
  for (const SamplerCase& trial : cases) {
    set_scene(trial.description);
    const Readings straight = Rehearsal(trial, 0, warmup).run(false);
    const std::optional<std::string> step =
        first_difference(straight, Rehearsal(trial, 0, warmup).run(true));
    if (!step) continue;
    if (first_difference(straight, Rehearsal(trial, 0, warmup).run(false))) {
      return skipped("its steps are not repeatable even without saving.");
    }
    fail(fmt::format(
        "after save and load, {} differs from that of a chain that went straight on.\nSave "
        "everything that a step changes, or a resumed run will give other draws.",
        *step));
  }
  return passed("a new instance goes on exactly, from every step of warm-up and after");
}

Finding check_known_target(const std::vector<SamplerCase>& cases) {
  Finding result;
  for (const SamplerCase& trial : cases) {
    if (trial.is_variant) continue;
    set_scene(trial.description);
    const Schedule::Method method = trial.step.schedule.method;
    const Finding finding = method == Schedule::Method::chain       ? judge_chain(trial)
                            : method == Schedule::Method::optimiser ? judge_optimiser(trial)
                                                                    : judge_approximation(trial);
    if (result.status == Finding::Status::ok) result = finding;
  }
  return result;
}

Finding check_sampler_traits(const std::vector<SamplerCase>& cases) {
  bool is_gradient_free = false, has_walls = false;
  for (const SamplerCase& trial : cases) {
    set_scene(trial.description);
    const Value& inputs = trial.step.sampler->inputs();
    Rehearsal rehearsal(trial, 0, 80);
    rehearsal.run(false);
    if (!uses_gradients(inputs) && rehearsal.gradients() > 0) {
      fail(
          "the manifest has the trait \"gradient_free\", but it asks for gradients.\nRemove the "
          "trait.");
    }
    if (rehearsal.has_left_walls()) {
      fail(
          "its trait \"reflects\" or \"optimiser\" gives it walls, but it moved beyond one.\nKeep "
          "it between the space's `lower` and `upper`.");
    }
    is_gradient_free |= !uses_gradients(inputs);
    has_walls |= can_reflect(inputs) || trial.step.schedule.method == Schedule::Method::optimiser;
  }
  if (!is_gradient_free && !has_walls) return inapplicable("it has none that can be tested");
  return passed(fmt::format("it {}{}{}", is_gradient_free ? "asks for no gradient" : "",
                            is_gradient_free && has_walls ? " and " : "",
                            has_walls ? "stays between its walls" : ""));
}

}  // namespace geoplumb::inspection
