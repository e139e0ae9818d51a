// The host's threads. Workers run chains; a thread with no chain helps with the others' tasks.
#pragma once

#include <atomic>
#include <functional>

#include "core/posterior/ranks.hpp"

namespace geoplumb {

class Threads {
 public:
  // 0 means one for each processor.
  explicit Threads(int count = 1, Ranks* ranks = nullptr);
  int count() const { return count_; }
  Index rank_count() const { return ranks_ ? ranks_->count() : 1; }
  // Below count().
  static int current();

  // While one lives, the calling thread is number 0, as it must be for work that a plugin starts
  // from within other work.
  class Fresh {
   public:
    Fresh();
    ~Fresh();
    Fresh(const Fresh&) = delete;
    Fresh& operator=(const Fresh&) = delete;

   private:
    int outer_;
  };

  // Runs `work` on `workers` threads at once, while the rest wait for tasks. Rethrows.
  void run(Index workers, const std::function<void()>& work);

  // Calls task(i) for each i below `count`: as tasks for idle threads if there are any, and
  // otherwise in order, without allocating. Rethrows the exception of the lowest i.
  template <class Task>
  void for_each(Index count, Task&& task) const {
    if (count > 1 && idle_.load(std::memory_order_relaxed) > 0)
      return spread(count, std::ref(task));
    for (Index i = 0; i < count; ++i) task(i);
  }

  // As Ranks::share; outside a team, all the tasks are this rank's.
  template <class Run, class Results>
  void share_ranges(Index count, Run&& run, Results&& results, const Sharing& sharing = {}) const {
    if (count > 1 && in_team()) return ranks_->share(count, run, results, sharing);
    run(0, count);
  }
  // for_each, over the ranks too.
  template <class Task, class Results>
  void share(Index count, Task&& task, Results&& results, const Sharing& sharing = {}) const {
    const auto run = [&](Index begin, Index end) {
      for_each(end - begin, [&](Index i) { task(begin + i); });
    };
    share_ranges(count, run, results, sharing);
  }
  // For what a team must act on as one, although its ranks may see it differently, such as the
  // time.
  template <class T>
  T agree(T value, Common common = {}) const {
    if (in_team()) ranks_->follow_first([&](Parcel& parcel) { parcel.carry(value); }, common);
    return value;
  }

 private:
  bool in_team() const { return ranks_ && ranks_->in_team(); }
  static void spread(Index count, const std::function<void(Index)>& task);

  int count_;
  Ranks* ranks_;
  std::atomic<int> idle_ = 0;
};

}  // namespace geoplumb
