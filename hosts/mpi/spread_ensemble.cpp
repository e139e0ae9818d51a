#include "hosts/mpi/spread_ensemble.hpp"

#include <csignal>

namespace geoplumb::mpi {

SpreadEnsemble::SpreadEnsemble(World& world, const Problem& problem, Index step, Threads& threads,
                               std::vector<std::string>* warnings, const Room& room)
    : Ensemble(problem.graph, *problem.steps[step].sampler, problem.steps[step].schedule,
               problem.seed, step, threads, warnings, room),
      world_(world),
      step_(step),
      value_count_(problem.graph.dimension() + problem.graph.derived_size()),
      held_(problem.steps[step].schedule.chains) {}

void SpreadEnsemble::start(const std::vector<Numbers>& ends) {
  const auto together = world_.join({Order::Kind::start, step_});
  std::vector<Numbers> points = ends;
  world_.follow_first([&](Parcel& parcel) {
    parcel.carry_length(points);
    for (Numbers& point : points) parcel.carry(point);
  });
  Ensemble::start(points);
}

void SpreadEnsemble::load(const EnsembleState& state) {
  const auto together = world_.join({Order::Kind::load, step_});
  EnsembleState own{std::vector<ChainState>(held_.size()), state.progress};
  world_.follow_first([&](Parcel& parcel) {
    parcel.carry_length(own.progress);
    for (Progress& progress : own.progress) progress.carry(parcel);
  });
  // One at a time, so that no rank has to hold them all.
  const auto [begin, end] = world_.own_tasks(std::ssize(held_));
  for (Index c = 0; c < std::ssize(held_); ++c) {
    ChainState chain = world_.rank() == 0 ? state.chains.at(c) : ChainState();
    world_.follow_first([&](Parcel& parcel) { chain.carry(parcel); });
    if (c >= begin && c < end) own.chains[c] = std::move(chain);
  }
  Ensemble::load(own);
}

EnsembleState SpreadEnsemble::save() const {
  const auto together = world_.join({Order::Kind::save, step_});
  return Ensemble::save();
}

void SpreadEnsemble::advance(const Stretch& stretch) {
  const auto together = world_.join({Order::Kind::advance, step_});
  Stretch own = stretch;
  // Machines' clocks have different zeros.
  Clock::duration until_pause = stretch.pause - Clock::now(),
                  since_origin = Clock::now() - stretch.origin;
  world_.follow_first([&](Parcel& parcel) {
    parcel.carry(own.draws);
    parcel.carry(until_pause);
    parcel.carry(since_origin);
  });
  if (world_.rank() > 0) {
    own.pause = Clock::now() + until_pause;
    own.origin = Clock::now() - since_origin;
    own.keep = [this](const Draw& draw) { hold(draw); };
  }
  Ensemble::advance(own);
  hand_over(stretch);
}

void SpreadEnsemble::hold(const Draw& draw) {
  if (!world_.leads_team()) return;
  Numbers& held = held_[draw.chain];
  held.insert(held.end(), {draw.log_posterior, draw.log_likelihood});
  held.insert(held.end(), draw.statistics.begin(), draw.statistics.end());
  held.insert(held.end(), draw.values.begin(), draw.values.end());
}

void SpreadEnsemble::hand_over(const Stretch& stretch) {
  const std::size_t statistics = statistic_fields().size(), width = 2 + statistics + value_count_;
  const auto carry_draws = [&](Index, Parcel& parcel) {
    bool interrupted = *stretch.interrupted;
    parcel.carry(interrupted);
    // A signal to any rank stops the run.
    if (interrupted && !*stretch.interrupted) std::raise(SIGTERM);
    for (Index c = 0; c < std::ssize(held_); ++c) {
      parcel.carry(held_[c]);
      for (std::size_t at = 0; world_.rank() == 0 && at < held_[c].size(); at += width) {
        const std::span<const double> row(&held_[c][at], width);
        stretch.keep({c, row[0], row[1], row.subspan(2, statistics), row.last(value_count_)});
      }
      held_[c].clear();
    }
  };
  world_.share(world_.count(), [](Index, Index) {}, carry_draws, {.for_first_rank_only = true});
}

std::vector<Numbers> SpreadEnsemble::ends() {
  const auto together = world_.join({Order::Kind::ends, step_});
  return Ensemble::ends();
}

}  // namespace geoplumb::mpi
