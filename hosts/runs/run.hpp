// Runs a study's steps into a run folder.
#pragma once

#include "hosts/runs/checkpoint.hpp"
#include "hosts/runs/provenance.hpp"
#include "hosts/runs/results.hpp"

namespace geoplumb {

// A run's progress, for a host to show.
struct Status {
  Index step = 0, steps = 0;
  double warmup = 0;  // the share done
  Index draws = 0;    // in each chain
  // Estimates for this step; with until_ess they change at each look.
  double share_done = 0, seconds_left = 0;
  std::optional<double> least_ess;
  bool searches = false;  // in place of a warm-up
};

std::string describe(const Status& status);

// What to do if the folder already holds a run.
enum class Existing { refuse, overwrite, resume };
Existing choose_existing(bool resume, bool overwrite);

struct RunOptions {
  Existing existing = Existing::refuse;
  // Once it is set, the run saves itself and returns.
  const std::atomic<bool>* interrupted = nullptr;
  std::function<void(const Status&)> show = [](const Status&) {};
  // By default two seconds, or longer where that would take over 5 % of the time.
  std::optional<double> checkpoint_seconds = {};
};

using EnsembleMaker =
    std::function<std::unique_ptr<Ensemble>(Index step, std::vector<std::string>& warnings)>;

class Run {
 public:
  // Sets up every step, and so finds all bad input, without touching any folder.
  Run(const Study& study, Threads& threads, const Room& room = Room::measure());
  Run(const Study& study, Threads& threads, const EnsembleMaker& make);

  // Nothing if it is interrupted before there are draws.
  std::optional<Results> execute(const RunFolder& folder, const RunOptions& options);
  bool finished() const { return ending_ != Ending::unfinished; }
  // Those of the set-up, and after `execute` those of the run too.
  const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  void warn(const std::vector<std::string>& warnings);
  void review(const Numbers& values);
  void open(const RunFolder& folder, Existing existing);
  Ending run_step(const RunFolder& folder, const RunOptions& options);
  Status status(std::optional<double> least_ess, double expected_draws) const;
  void save(const RunFolder& folder, DrawWriter& writer);
  void write_record(const RunFolder& folder, const char* status, const Results* results = nullptr,
                    const std::string& error = "") const;
  Ensemble& ensemble() const { return *ensembles_[state_.step]; }
  const Schedule& schedule() const { return problem_.steps[state_.step].schedule; }
  Tally tally() const;

  const Problem& problem_;
  Threads& threads_;
  Provenance provenance_;
  std::vector<std::string> warnings_;
  std::vector<std::unique_ptr<Ensemble>> ensembles_;  // for each step
  Checkpoint state_;
  Index saved_evaluations_ = 0;       // at the last checkpoint
  std::optional<Summary> last_look_;  // at the current step
  // When the run and its current step would have begun, had they never been interrupted.
  Clock::time_point origin_, step_origin_;
  Ending ending_ = Ending::unfinished;
  bool models_have_doubts_ = false;
};

}  // namespace geoplumb
