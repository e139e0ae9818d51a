#include "hosts/mpi/world.hpp"

#include <algorithm>
#include <bit>

#include "core/sampling/ensemble.hpp"
#include "hosts/mpi/parcels.hpp"

namespace geoplumb::mpi {
namespace {

// The first rounds also pay for memory and connections.
constexpr int untimed_rounds = 8, trial_rounds = 200;

std::pair<Index, Index> tasks_of(Index part, Index parts, Index count) {
  return {count * part / parts, count * (part + 1) / parts};
}

// Any one changed number changes it.
std::uint64_t topic_of(Index count, Common common) {
  auto topic = static_cast<std::uint64_t>(count);
  for (const std::span<const double> input : common) {
    for (const double x : input) topic = std::rotl(topic, 7) + std::bit_cast<std::uint64_t>(x);
  }
  return topic;
}

}  // namespace

// All ranks have the same headers, and so come to the same verdict.
void World::Trial::add(const std::vector<Team::Header>& headers) {
  if (rounds == trial_rounds || ++rounds <= untimed_rounds) return;
  for (const Team::Header& header : headers) gain += header.work_seconds;
  gain -= std::ranges::max(headers, {}, &Team::Header::work_seconds).work_seconds;
  // The last rank to arrive did not wait.
  cost += std::ranges::min(headers, {}, &Team::Header::exchange_seconds).exchange_seconds;
}

bool World::Trial::has_failed() const { return rounds == trial_rounds && gain < cost; }

std::pair<Index, Index> World::own_tasks(Index count) const {
  const Index parts = std::min<Index>(count, team_->size());
  return tasks_of(team_->part_of(team_->rank(), parts), parts, count);
}

void World::share(Index count, const std::function<void(Index, Index)>& run,
                  const std::function<void(Index, Parcel&)>& results, const Sharing& sharing) {
  Team& team = *team_;
  Trial* trial = sharing.optional ? &trials_[{&team, sharing.optional}] : nullptr;
  if (trial && trial->has_failed()) {
    const Membership membership(*this, alone_);
    return run(0, count);
  }

  const Index parts = std::min<Index>(count, team.size()), own = team.part_of(team.rank(), parts);
  const auto carry_part = [&](Index part, Parcel&& parcel) {
    const auto [begin, end] = tasks_of(part, parts, count);
    for (Index task = begin; task < end; ++task) results(task, parcel);
  };
  Team& own_team = team.part(parts);
  const std::uint64_t topic = topic_of(count, sharing.inputs);
  const Clock::time_point start = Clock::now();
  {
    const Membership membership(*this, own_team);
    std::apply(run, tasks_of(own, parts, count));
  }
  const double seconds = own_team.rank() == 0 ? seconds_since(start) : 0;
  std::vector<char>& message = team.blank_message();
  if (own_team.rank() == 0) carry_part(own, Packer(message));
  const Clock::time_point ready = Clock::now();
  team.exchange({topic, seconds, trial ? trial->last_exchange : 0}, sharing.for_first_rank_only);
  if (trial) {
    trial->last_exchange = seconds_since(ready);
    trial->add(team.headers());
  }
  if (sharing.for_first_rank_only && team.rank() > 0) return;

  for (int rank = 0; rank < team.size(); ++rank) {
    const Index part = team.part_of(rank, parts);
    const bool leads = rank == 0 || team.part_of(rank - 1, parts) != part;
    if (leads && part != own) carry_part(part, Unpacker(team.message_from(rank)));
  }
}

void World::follow_first(const std::function<void(Parcel&)>& values, Common common) {
  Packer packer(team_->blank_message());
  if (leads_team()) values(packer);
  team_->exchange({.topic = topic_of(0, common)});
  if (leads_team()) return;
  Unpacker unpacker(team_->message_from(0));
  values(unpacker);
}

void World::give(Order order) {
  if (rank() > 0) return;
  const Membership membership(*this, all_);
  follow_first([&](Parcel& parcel) { parcel.carry(order); });
}

World::Membership World::join(Order order) {
  give(order);
  return {*this, all_};
}

Order World::await_order() {
  const Membership membership(*this, all_);
  Order order;
  follow_first([&](Parcel& parcel) { parcel.carry(order); });
  return order;
}

}  // namespace geoplumb::mpi
