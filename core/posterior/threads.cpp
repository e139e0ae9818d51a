#include "core/posterior/threads.hpp"

#include <omp.h>

#include <exception>
#include <limits>
#include <mutex>
#include <utility>

namespace geoplumb {
namespace {

// No exception may leave an OpenMP region.
class FirstError {
 public:
  template <class Body>
  void guard(Index rank, Body&& body) {
    try {
      body();
    } catch (...) {
      const std::scoped_lock lock(mutex_);
      if (rank < rank_) error_ = std::current_exception();
      rank_ = std::min(rank, rank_);
    }
  }
  void rethrow() const {
    if (error_) std::rethrow_exception(error_);
  }

 private:
  std::mutex mutex_;
  Index rank_ = std::numeric_limits<Index>::max();
  std::exception_ptr error_;
};

// Not omp_get_thread_num(), which a host's own parallel region would set too.
thread_local int thread_number = 0;

}  // namespace

Threads::Threads(int count, Ranks* ranks)
    : count_(count > 0 ? count : omp_get_max_threads()), ranks_(ranks) {}

int Threads::current() { return thread_number; }

Threads::Fresh::Fresh() : outer_(std::exchange(thread_number, 0)) {}

Threads::Fresh::~Fresh() { thread_number = outer_; }

void Threads::run(Index workers, const std::function<void()>& work) {
  FirstError first;
#pragma omp parallel num_threads(count_)
  {
    thread_number = omp_get_thread_num();
    // Counted at once, so that the first tasks need not wait for the other threads to wake.
#pragma omp single
    idle_ = static_cast<int>(std::max<Index>(0, omp_get_num_threads() - workers));
    if (thread_number < workers) {
      first.guard(thread_number, work);
      ++idle_;
    }
  }
  idle_ = 0;
  first.rethrow();
}

void Threads::spread(Index count, const std::function<void(Index)>& task) {
  FirstError first;
  for (Index i = 0; i < count; ++i) {
#pragma omp task firstprivate(i) shared(first, task)
    first.guard(i, [&] { task(i); });
  }
#pragma omp taskwait
  first.rethrow();
}

}  // namespace geoplumb
