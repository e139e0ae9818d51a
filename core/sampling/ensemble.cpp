#include "core/sampling/ensemble.hpp"

#include <algorithm>
#include <mutex>

#include "core/errors.hpp"
#include "core/posterior/memory_plan.hpp"
#include "core/sampling/abilities.hpp"

namespace geoplumb {
namespace {

// Short turns keep the chains level, so that they reach a meeting or the end together.
constexpr auto turn_length = std::chrono::milliseconds(5);

Posterior& within(const Room& room, Posterior& posterior, const Value& sampler,
                  const Schedule& schedule) {
  const Threads& threads = posterior.threads();
  const Index own_chains = (schedule.chains - 1) / threads.rank_count() + 1;
  const Index workers = evaluates_many(sampler) ? threads.count() : own_chains;
  plan_memory(posterior, {workers, uses_gradients(sampler)}, room);
  return posterior;
}

}  // namespace

void Progress::carry(Parcel& parcel) {
  parcel.carry(warmup);
  parcel.carry(waits_for_pooling);
  parcel.carry(steps_after_warmup);
  parcel.carry(warmup_gradients);
  parcel.carry(statistics);
}

Ensemble::Ensemble(const Graph& graph, const Binding& sampler, const Schedule& schedule,
                   std::uint64_t seed, Index number, Threads& threads,
                   std::vector<std::string>* warnings, const Room& room)
    : sampler_(sampler),
      schedule_(schedule),
      stream_{seed, StreamName::Purpose::step, static_cast<std::uint64_t>(number) << 32},
      threads_(threads),
      posterior_(graph, threads, choose_coordinates(graph, sampler, schedule.boundary), 0,
                 schedule.filter.get()),
      space_(within(room, posterior_, sampler.inputs(), schedule)),
      progress_(schedule.chains),
      values_(schedule.chains, Numbers(graph.dimension() + graph.derived_size())) {
  for (Index c = 0; c < schedule.chains; ++c) {
    StreamName stream = stream_;
    stream.owner += c;
    chains_.push_back(
        std::make_unique<Chain>(sampler, posterior_, space_, stream, c == 0 ? warnings : nullptr));
    progress_[c].statistics.resize(statistic_fields().size());
    progress_[c].warmup =
        schedule.method == Schedule::Method::chain && schedule.warmup == 0 ? 1 : 0;
  }
}

void Ensemble::start(const std::vector<Numbers>& ends) {
  const auto start_chain = [&](Index c) {
    double* point = chains_[c]->point().data();
    if (ends.empty()) {
      const StreamName stream{stream_.seed, StreamName::Purpose::start, stream_.owner + c};
      const StartOptions options{c == 0 && schedule_.method != Schedule::Method::chain,
                                 uses_gradients(sampler_.inputs())};
      std::ranges::copy(find_start(posterior_, stream, options), point);
      return;
    }
    Evaluator& evaluator = posterior_.evaluator();
    if (!evaluator.compose(given(ends[c % ends.size()]), point) ||
        !evaluator.evaluate(point, 1, nullptr)) {
      throw RunError(evaluator.rejection().describe() + "\nThat is where the last step ended.");
    }
  };
  threads_.run(1, [&] { threads_.share(schedule_.chains, start_chain, [](Index, Parcel&) {}); });
}

EnsembleState Ensemble::save() const {
  EnsembleState state{std::vector<ChainState>(chains_.size()), progress_};
  threads_.share(
      schedule_.chains, [&](Index c) { state.chains[c] = chains_[c]->save(); },
      [&](Index c, Parcel& parcel) { state.chains[c].carry(parcel); },
      {.for_first_rank_only = true});
  return state;
}

void Ensemble::load(const EnsembleState& state) {
  progress_ = state.progress;
  threads_.share(
      schedule_.chains, [&](Index c) { chains_[c]->load(state.chains.at(c)); },
      [&](Index c, Parcel& parcel) { carry_reports(c, parcel); });
}

void Ensemble::carry_reports(Index c, Parcel& parcel) {
  progress_[c].carry(parcel);
  chains_[c]->carry_reports(parcel);
}

bool Ensemble::must_pause(const Stretch& stretch) const {
  return threads_.agree(Clock::now() >= stretch.pause ||
                        (stretch.interrupted && *stretch.interrupted));
}

void Ensemble::advance(const Stretch& stretch) {
  do {
    threads_.share_ranges(
        schedule_.chains, [&](Index begin, Index end) { take_turns(begin, end, stretch); },
        [&](Index c, Parcel& parcel) { carry_reports(c, parcel); });
  } while (pool() && !must_pause(stretch));
}

void Ensemble::take_turns(Index first_chain, Index end_chain, const Stretch& stretch) {
  const auto can_step = [&](Index c) {
    return !progress_[c].waits_for_pooling && draws(c) < stretch.draws;
  };
  std::mutex mutex;
  std::vector<bool> taken(chains_.size());
  std::atomic<bool> failed = false;
  // Hands back one chain and takes the free one that is furthest behind; -1 is none.
  const auto swap = [&](Index old) {
    const std::scoped_lock lock(mutex);
    if (old >= 0) taken[old] = false;
    Index next = -1;
    if (failed || must_pause(stretch)) return next;
    for (Index c = first_chain; c < end_chain; ++c) {
      if (taken[c] || !can_step(c)) continue;
      if (next < 0 || chains_[c]->iteration() < chains_[next]->iteration()) next = c;
    }
    if (next >= 0) taken[next] = true;
    return next;
  };

  // A rank whose copy of the chain had drifted would leave the others waiting.
  const auto goes_on = [&](Index c, Clock::time_point end) {
    const std::array<std::span<const double>, 2> state{chains_[c]->point(),
                                                       std::span(&progress_[c].warmup, 1)};
    return threads_.agree(can_step(c) && Clock::now() < end, state);
  };

  threads_.run(end_chain - first_chain, [&] {
    try {
      for (Index c = swap(-1); c >= 0; c = swap(c)) {
        const Clock::time_point end = Clock::now() + turn_length;
        do step(c, stretch);
        while (goes_on(c, end));
      }
    } catch (...) {
      failed = true;
      throw;
    }
  });
}

double Ensemble::warmup_done(const Chain& chain, const Stretch& stretch) const {
  const std::chrono::duration<double> elapsed = Clock::now() - stretch.origin;
  const double time_used =
      schedule_.max_seconds ? threads_.agree(elapsed.count()) / *schedule_.max_seconds : 0;
  if (schedule_.method != Schedule::Method::chain) {
    const bool is_late = time_used > (schedule_.method == Schedule::Method::optimiser ? 0.9 : 0.5);
    return is_late || std::isnan(chain.search_progress()) ? 1 : chain.search_progress();
  }
  // The clock has no say in the first fifth of its half, so that an ample limit changes no draw.
  return std::max(static_cast<double>(chain.iteration()) / static_cast<double>(schedule_.warmup),
                  (2 * time_used - 0.2) / 0.8);
}

void Ensemble::step(Index c, const Stretch& stretch) {
  Chain& chain = *chains_[c];
  Progress& progress = progress_[c];
  progress.waits_for_pooling = chain.step(progress.warmup);
  if (progress.warmup < 1) {
    progress.warmup = std::clamp(warmup_done(chain, stretch), progress.warmup, 1.0);
    if (progress.warmup == 1) progress.warmup_gradients = chain.tally().gradients;
    return;
  }

  const bool fresh = progress.steps_after_warmup++ % schedule_.thin == 0;
  for (std::size_t k = 0; k < progress.statistics.size(); ++k) {
    const Field& field = statistic_fields()[k];
    const bool sticks = !fresh && field.type == Field::Type::flag && field.warning.empty();
    if (!sticks || progress.statistics[k] == 0) progress.statistics[k] = chain.statistics()[k];
  }
  if (progress.steps_after_warmup % schedule_.thin != 0) return;
  const double log_prior = decode(c);
  posterior_.evaluator().derive(values_[c].data() + chain.point().size());
  stretch.keep({c, log_prior + chain.log_likelihood(), chain.log_likelihood(), progress.statistics,
                values_[c]});
}

double Ensemble::decode(Index c) {
  double log_prior = 0;
  if (!posterior_.evaluator().decode(chains_[c]->point().data(), values_[c].data(), log_prior)) {
    sampler_.fail("it moved to an impossible point.");
  }
  return log_prior;
}

bool Ensemble::pool() {
  std::vector<Chain*> waiting(chains_.size());
  for (Index c = 0; c < schedule_.chains; ++c) {
    if (progress_[c].waits_for_pooling) {
      waiting[c] = chains_[c].get();
    } else if (progress_[c].warmup < 1) {
      return false;
    }
  }
  if (std::ranges::none_of(waiting, std::identity())) return false;
  threads_.run(1, [&] { Chain::pool(waiting); });
  for (Progress& progress : progress_) progress.waits_for_pooling = false;
  return true;
}

Index Ensemble::draws() const {
  return std::ranges::min(progress_, {}, &Progress::steps_after_warmup).steps_after_warmup /
         schedule_.thin;
}

double Ensemble::warmup_progress() const {
  double sum = 0;
  for (const Progress& progress : progress_) sum += progress.warmup;
  return sum / static_cast<double>(progress_.size());
}

bool Ensemble::warmup_cut_short() const {
  for (std::size_t c = 0; c < chains_.size(); ++c) {
    const Index steps = chains_[c]->iteration() - progress_[c].steps_after_warmup;
    if (progress_[c].warmup == 1 && steps < schedule_.warmup) return true;
  }
  return false;
}

Tally Ensemble::tally() const {
  Tally total;
  for (const auto& chain : chains_) total.add(chain->tally());
  return total;
}

Index Ensemble::sampling_gradients() const {
  Index total = 0;
  for (std::size_t c = 0; c < chains_.size(); ++c) {
    if (progress_[c].warmup == 1)
      total += chains_[c]->tally().gradients - progress_[c].warmup_gradients;
  }
  return total;
}

std::vector<Numbers> Ensemble::ends() {
  threads_.share(
      schedule_.chains, [&](Index c) { decode(c); },
      [&](Index c, Parcel& parcel) { parcel.carry(values_[c]); }, {.for_first_rank_only = true});
  return values_;
}

}  // namespace geoplumb
