#include "hosts/runs/run.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/document/json.hpp"
#include "core/errors.hpp"
#include "hosts/checks/review.hpp"
#include "hosts/checks/slips.hpp"
#include "hosts/runs/doubts.hpp"
#include "hosts/runs/lagging_nodes.hpp"
#include "hosts/runs/recovery.hpp"

namespace geoplumb {
namespace {

constexpr double seconds_between_checkpoints = 2;

Clock::duration span_of(double seconds) {
  return std::chrono::duration_cast<Clock::duration>(
      std::chrono::duration<double>(std::min(seconds, 1e9)));
}

// A swarm is one chain, whose draws are its particles. Each of the next chains starts at another.
std::vector<Numbers> last_draws(const DrawReader& reader, Index count, Index dimension) {
  std::vector<Numbers> points;
  for (Index back = 1; back <= std::min(count, reader.draws()); ++back) {
    points.push_back(reader.rows(0, reader.draws() - back, 1,
                                 std::ssize(reader.layout().statistics), dimension));
  }
  return points;
}

}  // namespace

std::string describe(const Status& status) {
  std::string text;
  if (status.steps > 1) text = fmt::format("step {} of {}, ", status.step + 1, status.steps);
  text += status.warmup < 1 ? fmt::format("{} {:.0f} %", status.searches ? "search" : "warm-up",
                                          std::floor(100 * status.warmup))
                            : fmt::format("{} draws a chain", status.draws);
  if (status.least_ess) text += fmt::format(", least ESS {:.0f}", *status.least_ess);
  return text;
}

Existing choose_existing(bool resume, bool overwrite) {
  return resume ? Existing::resume : overwrite ? Existing::overwrite : Existing::refuse;
}

Run::Run(const Study& study, Threads& threads, const Room& room)
    : Run(study, threads, [&](Index number, std::vector<std::string>& warnings) {
        const Problem& problem = study.problem;
        const Step& step = problem.steps[number];
        return std::make_unique<Ensemble>(problem.graph, *step.sampler, step.schedule, problem.seed,
                                          number, threads, &warnings, room);
      }) {}

Run::Run(const Study& study, Threads& threads, const EnsembleMaker& make)
    : problem_(study.problem), threads_(threads), provenance_(study), warnings_(problem_.warnings) {
  if (problem_.graph.parameters.empty()) {
    study.pipeline.refuse(
        "there are no \"parameters\" to sample.\n"
        "`geoplumb forward` runs the models alone.");
  }
  for (Index step = 0; step < std::ssize(problem_.steps); ++step) {
    ensembles_.push_back(make(step, warnings_));
    if (step > 0) ensembles_.back()->rest();
  }
  ensembles_[0]->start({});
  warn(find_slips(problem_, threads));
  warn(describe_starts(problem_));
  warn(describe_separate_modes(problem_));
  warn(qualify_evidence(problem_));
  review(ensembles_[0]->ends()[0]);
}

void Run::warn(const std::vector<std::string>& warnings) {
  warnings_.insert(warnings_.end(), warnings.begin(), warnings.end());
}

// The same doubt about the last point would differ only in its figures.
void Run::review(const Numbers& values) {
  if (models_have_doubts_) return;
  const std::vector<std::string> doubts = review_models(problem_.graph, values);
  models_have_doubts_ = !doubts.empty();
  warn(doubts);
}

void Run::open(const RunFolder& folder, Existing existing) {
  if (folder.holds_run() && existing == Existing::refuse) {
    throw InputError(folder.root().string() +
                     ": this folder already holds a run.\nAdd --resume to "
                     "go on with it, or --overwrite to replace it.");
  }
  const bool resumes = existing == Existing::resume && folder.holds_run();
  if (std::optional<Checkpoint> saved =
          resumes ? recover_checkpoint(folder, warnings_) : std::nullopt) {
    provenance_.require_same(folder, saved->step);
    state_ = std::move(*saved);
    ensemble().load(state_.ensemble);
    for (Index done = 0; done < state_.step; ++done) ensembles_[done].reset();
  } else {
    folder.clear(provenance_.input_files(folder));
  }
  remove_abandoned_drafts(folder);
  saved_evaluations_ = tally().evaluations;
  origin_ = Clock::now() - span_of(state_.seconds);
  write_record(folder, "running");
  provenance_.store_inputs(folder);
  provenance_.store_pipeline(folder);
}

std::optional<Results> Run::execute(const RunFolder& folder, const RunOptions& options) {
  const File lock = folder.claim();
  open(folder, options.existing);
  try {
    Ending ending = run_step(folder, options);
    while (ending != Ending::unfinished && state_.step + 1 < std::ssize(ensembles_)) {
      std::vector<Numbers> ends = ensemble().ends();
      if (schedule().is_swarm() && ensemble().draws() > 0) {
        ends =
            last_draws(DrawReader(folder.step(state_.step)),
                       problem_.steps[state_.step + 1].schedule.chains, problem_.graph.dimension());
      }
      std::unique_ptr<Ensemble> done = std::move(ensembles_[state_.step]);
      state_.earlier_steps.add(done->tally());
      ++state_.step;
      state_.step_seconds = 0;
      state_.draws_goal = 0;
      last_look_.reset();
      ensemble().start(ends);
      // Not before now, so that the two steps can share what their priors have factorised.
      done.reset();
      ending = run_step(folder, options);
    }
    ending_ = ending;

    warn(describe_rejections(problem_.graph, tally()));
    if (finished()) {
      const std::vector<Numbers> ends = ensemble().ends();
      ensemble().rest();
      warn(describe_misfits(problem_.graph, ends));
      review(ends[0]);
    }
    std::optional<Results> results =
        write_results(folder, {ending_, ensemble().warmup_cut_short(), warnings_}, threads_,
                      std::exchange(last_look_, {}));
    if (finished() && !results) {
      throw RunError(
          "\"max_seconds\" ran out before every chain had a draw.\nRaise it, and run again with "
          "--overwrite.");
    }
    if (results) warnings_ = results->verdict.warnings;
    if (finished() && schedule().method == Schedule::Method::chain &&
        (!results->verdict.converged || results->summary.divergences > 0)) {
      warn(suggest_centring(problem_));
      if (!results->verdict.converged) warn(suspect_improper_priors(problem_.graph));
    }
    write_record(folder, finished() ? "finished" : "interrupted", results ? &*results : nullptr);
    return results;
  } catch (const std::exception& error) {
    try {
      write_record(folder, "failed", nullptr, error.what());
    } catch (const RunError&) {
      // On a full disk this fails too. The first error is the one to report.
    }
    throw;
  }
}

Ending Run::run_step(const RunFolder& folder, const RunOptions& options) {
  const Schedule& plan = schedule();
  std::vector<Index> kept;
  for (Index chain = 0; chain < plan.chains; ++chain) kept.push_back(ensemble().draws(chain));
  DrawWriter writer(folder.step(state_.step),
                    Layout::of(problem_.graph, plan, ensemble().statistic_fields()), kept);
  step_origin_ = Clock::now() - span_of(state_.step_seconds);
  // A search watches the clock itself, and still has to give its result.
  const Clock::time_point deadline = plan.max_seconds && plan.method == Schedule::Method::chain
                                         ? step_origin_ + span_of(*plan.max_seconds)
                                         : Clock::time_point::max();
  state_.draws_goal = plan.until_ess ? std::max(state_.draws_goal, plan.draws) : plan.draws;

  Stretch stretch{.interrupted = options.interrupted,
                  .origin = step_origin_,
                  .keep = [&](const Draw& draw) { writer.append(draw); }};
  double stretch_seconds = 0.1;
  Clock::time_point next_save = Clock::now();
  std::optional<double> least_ess;
  double expected_draws = plan.until_ess.value_or(0);
  std::optional<Ending> ending;
  while (!ending) {
    if (const Clock::time_point now = Clock::now(); now >= next_save) {
      save(folder, writer);
      next_save = now + span_of(options.checkpoint_seconds.value_or(
                            std::max(seconds_between_checkpoints, 20 * seconds_since(now))));
    }
    stretch.draws = state_.draws_goal;
    stretch.pause = std::min(
        deadline,
        Clock::now() + span_of(std::min(stretch_seconds,
                                        options.checkpoint_seconds.value_or(stretch_seconds))));
    ensemble().advance(stretch);
    // Threads wait for each other at a pause, so slow steps get longer stretches.
    stretch_seconds = std::clamp(20 * seconds_since(stretch.pause), 0.1, 5.0);
    writer.flush();

    if (ensemble().draws() >= state_.draws_goal && !plan.until_ess) {
      ending = Ending::draws;
    } else if (ensemble().draws() >= state_.draws_goal) {
      const Convergence& look =
          last_look_.emplace(DrawReader(folder.step(state_.step)), threads_).convergence;
      const auto draws = static_cast<double>(ensemble().draws());
      least_ess = look.least_ess;
      expected_draws = draws * look.growth_needed();
      const bool at_limit = ensemble().draws() >= plan.max_draws;
      if (look.converged() && (at_limit || !worth_waiting_for_nodes(*last_look_))) {
        ending = Ending::until_ess;
      } else if (at_limit) {
        ending = Ending::max_draws;
      } else {
        state_.draws_goal = std::min(look.next_look(ensemble().draws()), plan.max_draws);
      }
    }
    if (!ending && Clock::now() >= deadline) ending = Ending::max_seconds;
    if (!ending && options.interrupted && *options.interrupted) ending = Ending::unfinished;
    if (!ending) options.show(status(least_ess, expected_draws));
  }
  save(folder, writer);
  return *ending;
}

Status Run::status(std::optional<double> least_ess, double expected_draws) const {
  const Schedule& plan = schedule();
  // A search is nearly all of its step's work.
  const Index warmup_steps = plan.method == Schedule::Method::chain ? plan.warmup : 9 * plan.draws;
  const auto steps = [&](double warmup, double draws) {
    return warmup * static_cast<double>(warmup_steps) + draws * static_cast<double>(plan.thin);
  };
  const double draws = std::max(static_cast<double>(state_.draws_goal),
                                std::min(expected_draws, static_cast<double>(plan.max_draws)));
  const double warmup = ensemble().warmup_progress();
  const double seconds = seconds_since(step_origin_);
  double share = steps(warmup, static_cast<double>(ensemble().draws())) / steps(1, draws);
  if (plan.max_seconds) share = std::max(share, seconds / *plan.max_seconds);
  share = std::clamp(share, 1e-9, 1.0);
  return {state_.step, std::ssize(ensembles_),
          warmup,      ensemble().draws(),
          share,       seconds * (1 - share) / share,
          least_ess,   plan.method != Schedule::Method::chain};
}

// The draws reach the disk first, so that a checkpoint never counts a draw that is not there.
void Run::save(const RunFolder& folder, DrawWriter& writer) {
  writer.sync();
  state_.seconds = seconds_since(origin_);
  state_.step_seconds = seconds_since(step_origin_);
  state_.ensemble = ensemble().save();
  store_checkpoint(folder, state_,
                   std::exchange(saved_evaluations_, tally().evaluations) != tally().evaluations);
  state_.ensemble = {};
  write_record(folder, "running");
}

Tally Run::tally() const {
  Tally total = ensemble().tally();
  total.add(state_.earlier_steps);
  return total;
}

void Run::write_record(const RunFolder& folder, const char* status, const Results* results,
                       const std::string& error) const {
  Node record = Node::object({{"format", RunFolder::format},
                              {"status", status},
                              {"method", name_of(schedule().method)},
                              {"converged", results && results->verdict.converged},
                              {"verdict", results ? results->verdict.text : Node()},
                              {"warnings", Node::list(warnings_)},
                              {"ended_by", finished() ? name_of(ending_) : Node()},
                              {"warmup_cut_short", ensemble().warmup_cut_short()},
                              {"seconds", seconds_since(origin_)},
                              {"chains", schedule().chains},
                              {"draws", ensemble().draws()},
                              {"evaluations", tally().evaluations},
                              {"gradients", tally().gradients},
                              {"rejections", tally().impossible()},
                              {"sampling_gradients", ensemble().sampling_gradients()},
                              {"divergences", results ? results->summary.divergences : Node()},
                              {"threads", threads_.count()},
                              {"ranks", threads_.rank_count()}});
  if (results && schedule().method != Schedule::Method::chain)
    record.set("settled", results->verdict.settled);
  if (const std::optional<Evidence> evidence = results ? results->verdict.evidence : std::nullopt) {
    record.set("log_evidence", evidence->log_evidence);
    record.set("log_evidence_error", evidence->error);
  }
  if (!error.empty()) record.set("error", error);
  provenance_.add_to(record);
  replace_file(folder.record(), write_json(record, 2) + "\n");
}

}  // namespace geoplumb
