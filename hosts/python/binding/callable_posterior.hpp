// A posterior that Python calls point by point, from any of its threads, one at a time.
#pragma once

#include <mutex>

#include "core/posterior/memory_plan.hpp"
#include "core/posterior/posterior.hpp"
#include "hosts/python/binding/session.hpp"

namespace geoplumb::python {

class CallablePosterior {
 public:
  CallablePosterior(const Graph& graph, int threads, std::vector<Coordinate> coordinates = {})
      : threads_(threads), posterior_(graph, threads_, std::move(coordinates)) {
    plan_memory(posterior_, {});
  }

  const Graph& graph() const { return posterior_.graph(); }
  Posterior& posterior() { return posterior_; }

  // Calls work(Evaluator&) without the GIL. One thread needs no OpenMP, which a forked process
  // could not use.
  template <class Work>
  void run(Work&& work) {
    const Unlocked unlocked;
    const std::scoped_lock lock(mutex_);
    if (threads_.count() == 1) return work(posterior_.evaluator());
    threads_.run(1, [&] { work(posterior_.evaluator()); });
  }

 private:
  Threads threads_;
  Posterior posterior_;
  std::mutex mutex_;
};

}  // namespace geoplumb::python
