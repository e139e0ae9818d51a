// The host's threads. Workers run chains; a thread with no chain helps with the others' tasks.
#pragma once

#include <atomic>
#include <functional>

#include "core/values/shape.hpp"

namespace geoplumb {

class Threads {
 public:
  // 0 means one for each processor.
  explicit Threads(int count = 1);
  int count() const { return count_; }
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

 private:
  static void spread(Index count, const std::function<void(Index)>& task);

  int count_;
  std::atomic<int> idle_ = 0;
};

}  // namespace geoplumb
