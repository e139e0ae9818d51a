#include "hosts/calibration/replicate.hpp"

#include <algorithm>

#include "core/errors.hpp"
#include "core/posterior/synthetic.hpp"
#include "hosts/calibration/truth_ranks.hpp"
#include "hosts/runs/summary.hpp"

namespace geoplumb {
namespace {

// Thinning to between half of this and all of it loses only a few percent of the ESS.
constexpr double kept_for_each_effective_draw = 8;

// A step's draws, and what they say of the unknowns.
class Sample {
 public:
  Sample(const Graph& graph, const Schedule& schedule, Ensemble& ensemble)
      : schedule_(schedule),
        ensemble_(ensemble),
        layout_(Layout::of(graph, schedule, ensemble.statistic_fields())),
        draws_(schedule.chains, layout_.value_count(),
               std::lround(std::min(kept_for_each_effective_draw * layout_.required_ess, 1e9))) {}

  // Ends the step by the rules of a run. False if `stop` ends it.
  bool collect(const std::atomic<bool>& stop) {
    const bool is_chain = schedule_.method == Schedule::Method::chain;
    Stretch stretch{.draws = schedule_.draws, .interrupted = &stop, .keep = [&](const Draw& draw) {
                      keep(draw);
                    }};
    if (schedule_.max_seconds && is_chain) {
      stretch.pause = stretch.origin +
                      std::chrono::duration_cast<Clock::duration>(
                          std::chrono::duration<double>(std::min(*schedule_.max_seconds, 1e9)));
    }
    while (true) {
      ensemble_.advance(stretch);
      if (stop) return false;
      const Convergence convergence = look();
      converged_ = is_chain ? convergence.converged() : !warned_;
      if (!schedule_.until_ess || converged_ || ensemble_.draws() >= schedule_.max_draws ||
          Clock::now() >= stretch.pause) {
        return true;
      }
      stretch.draws = std::min(convergence.next_look(stretch.draws), schedule_.max_draws);
    }
  }

  // As in a run: each chain's end, or a swarm's particles from the last one back.
  std::vector<Numbers> ends(Index wanted) const {
    if (!schedule_.is_swarm()) return ensemble_.ends();
    std::vector<Numbers> points;
    for (Index back = 1; back <= std::min(wanted, draws_.draws()); ++back) {
      const std::span<const double> particle = draws_.row(draws_.draws() - back);
      points.emplace_back(particle.begin(), particle.end());
    }
    return points;
  }

  const KeptDraws& draws() const { return draws_; }
  const std::vector<Estimate>& unknowns() const { return unknowns_; }
  bool converged() const { return converged_; }
  bool diverged() const { return diverged_; }

 private:
  void keep(const Draw& draw) {
    draws_.add(draw);
    for (std::size_t k = 0; k < draw.statistics.size(); ++k) {
      if (draw.statistics[k] == 0) continue;
      const Field& field = ensemble_.statistic_fields()[k];
      diverged_ |= field.name == "diverging";
      warned_ |= !field.warning.empty();
    }
  }

  Convergence look() {
    const Diagnostics diagnostics(draws_.chains(), draws_.draws());
    TailCounts tails(draws_.chains(), draws_.draws());
    unknowns_.resize(layout_.unknown_count());
    for (Index k = 0; k < std::ssize(unknowns_); ++k) {
      const Numbers values = draws_.column(k);
      unknowns_[k] = diagnostics.estimate(values);
      tails.add(values, unknowns_[k]);
    }
    return judge_chains(layout_, unknowns_, draws_.draws(), tails);
  }

  const Schedule& schedule_;
  Ensemble& ensemble_;
  Layout layout_;
  KeptDraws draws_;
  std::vector<Estimate> unknowns_;
  bool converged_ = false, diverged_ = false, warned_ = false;
};

}  // namespace

std::optional<Replicate> run_replicate(const Problem& problem, std::uint64_t data_seed,
                                       Index number, const std::atomic<bool>& stop,
                                       const Room& room) {
  Graph graph = problem.graph;
  synthesise_all(graph, replicate_seed(data_seed, number));
  const std::uint64_t seed = replicate_seed(problem.seed, number);
  Threads one_thread;
  Replicate replicate{number};
  std::vector<Numbers> ends;
  for (Index k = 0; k < std::ssize(problem.steps); ++k) {
    const Step& step = problem.steps[k];
    Ensemble ensemble(graph, *step.sampler, step.schedule, seed, k, one_thread, nullptr, room);
    ensemble.start(ends);
    Sample sample(graph, step.schedule, ensemble);
    if (!sample.collect(stop)) return {};
    replicate.tally.add(ensemble.tally());
    if (k + 1 < std::ssize(problem.steps)) {
      ends = sample.ends(problem.steps[k + 1].schedule.chains);
      continue;
    }

    if (sample.draws().draws() == 0) {
      throw RunError("\"max_seconds\" ran out before every chain had a draw.\nRaise it.");
    }
    RandomStream random({seed, StreamName::Purpose::check, replicate_seed(data_seed, number)});
    replicate.ranks = rank_truths(graph, sample.draws(), sample.unknowns(), random);
    replicate.converged = sample.converged();
    replicate.diverged = sample.diverged();
  }
  return replicate;
}

}  // namespace geoplumb
