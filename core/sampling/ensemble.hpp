// The chains of one step, run over the ranks and their threads. Which thread runs a chain, and
// where the work is paused, changes no draw: each step has its own random stream, and chains meet
// only to pool. Where there are ranks, all of them must make each call of a virtual function.
#pragma once

#include <chrono>

#include "core/posterior/room.hpp"
#include "core/sampling/chain.hpp"

namespace geoplumb {

using Clock = std::chrono::steady_clock;

inline double seconds_since(Clock::time_point start) {
  return std::chrono::duration<double>(Clock::now() - start).count();
}

// How far a chain has come.
struct Progress {
  void carry(Parcel& parcel);

  double warmup = 0;  // the share done
  bool waits_for_pooling = false;
  Index steps_after_warmup = 0;
  Index warmup_gradients = 0;
  // Since the last draw that was kept; a flag stays set, so that thinning hides no divergence.
  std::vector<double> statistics;
};

struct EnsembleState {
  std::vector<ChainState> chains;
  std::vector<Progress> progress;
};

struct Draw {
  Index chain;
  double log_posterior;  // in the user's units
  double log_likelihood;
  std::span<const double> statistics;
  std::span<const double> values;  // the parameters, and then the derived values
};

// One stretch of work.
struct Stretch {
  Index draws = 0;  // a chain stops when it has kept this many
  Clock::time_point pause = Clock::time_point::max();
  const std::atomic<bool>* interrupted = nullptr;
  // When the step would have begun, had it never been interrupted. The clock's limit on warm-up
  // counts from here.
  Clock::time_point origin = Clock::now();
  // Called from any thread of the chain's ranks, but for one chain at a time and in order.
  std::function<void(const Draw&)> keep;
};

class Ensemble {
 public:
  // `number` is the step's place in the pipeline. Refuses work that cannot fit in the room.
  Ensemble(const Graph& graph, const Binding& sampler, const Schedule& schedule, std::uint64_t seed,
           Index number, Threads& threads, std::vector<std::string>* warnings = nullptr,
           const Room& room = Room::measure());
  virtual ~Ensemble() = default;
  // Frees what it can, for a step whose turn is yet to come.
  void rest() { posterior_.rest(); }

  // Chain i starts at ends[i % ends.size()], in the user's units. With no ends it starts from the
  // parameters' starts and priors; the first of several searches starts from the medians.
  virtual void start(const std::vector<Numbers>& ends);
  virtual void load(const EnsembleState& state);
  // Whole on the first rank.
  virtual EnsembleState save() const;

  // Returns when every chain has its draws, or else soon after the pause or an interruption.
  virtual void advance(const Stretch& stretch);

  // The fewest of any chain.
  Index draws() const;
  Index draws(Index chain) const { return progress_[chain].steps_after_warmup / schedule_.thin; }
  // The mean over the chains.
  double warmup_progress() const;
  // Whether the clock has ended any chain's warm-up early.
  bool warmup_cut_short() const;
  Tally tally() const;
  Index sampling_gradients() const;
  const std::vector<Field>& statistic_fields() const { return chains_[0]->statistic_fields(); }
  // Each chain's point in the user's units. Whole on the first rank.
  virtual std::vector<Numbers> ends();

 private:
  void carry_reports(Index chain, Parcel& parcel);
  bool must_pause(const Stretch& stretch) const;
  void take_turns(Index first_chain, Index end_chain, const Stretch& stretch);
  double warmup_done(const Chain& chain, const Stretch& stretch) const;
  void step(Index chain, const Stretch& stretch);
  double decode(Index chain);
  bool pool();

  const Binding& sampler_;
  Schedule schedule_;
  StreamName stream_;
  Threads& threads_;
  Posterior posterior_;
  Space space_;
  std::vector<std::unique_ptr<Chain>> chains_;
  std::vector<Progress> progress_;
  std::vector<Numbers> values_;
};

}  // namespace geoplumb
