// The job's ranks, as the core sees them.
#pragma once

#include <utility>

#include "core/posterior/ranks.hpp"
#include "hosts/mpi/team.hpp"

namespace geoplumb::mpi {

// What rank 0 has the others do with it.
struct Order {
  enum class Kind {
    finish,
    set_up,
    make_step,
    start,
    load,
    save,
    advance,
    ends,
    make_posterior,
    evaluate
  };
  Kind kind = Kind::finish;
  Index step = 0;
};

class World final : public Ranks {
 public:
  Index count() const override { return all_.size(); }
  bool in_team() const override { return team_->size() > 1; }
  void share(Index count, const std::function<void(Index, Index)>& run,
             const std::function<void(Index, Parcel&)>& results, const Sharing& sharing) override;
  void follow_first(const std::function<void(Parcel&)>& values, Common common) override;
  void follow_first(const std::function<void(Parcel&)>& values) { follow_first(values, {}); }

  int rank() const { return all_.rank(); }
  bool leads_team() const { return team_->rank() == 0; }
  // The range that `share` gives this rank.
  std::pair<Index, Index> own_tasks(Index count) const;

  // While one lives, this rank is in that team. Otherwise it works alone.
  class Membership {
   public:
    Membership(World& world, Team& team)
        : world_(world), outer_(std::exchange(world.team_, &team)) {}
    ~Membership() { world_.team_ = outer_; }
    Membership(const Membership&) = delete;
    Membership& operator=(const Membership&) = delete;

   private:
    World& world_;
    Team* outer_;
  };
  // On rank 0. The others call these once they have the order.
  void give(Order order);
  [[nodiscard]] Membership join(Order order);
  Order await_order();

 private:
  // Whether some recurring tasks gain more by being shared than their messages cost.
  struct Trial {
    void add(const std::vector<Team::Header>& headers);
    bool has_failed() const;

    int rounds = 0;
    double gain = 0, cost = 0, last_exchange = 0;  // in seconds
  };

  Team all_{MPI_COMM_WORLD}, alone_{MPI_COMM_SELF};
  Team* team_ = &alone_;
  std::map<std::pair<const Team*, const void*>, Trial> trials_;
};

}  // namespace geoplumb::mpi
