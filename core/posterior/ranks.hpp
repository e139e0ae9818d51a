// Processes that have built the same problem, and work on it in step.
//
// The ranks of a team run the same code on the same numbers. To share tasks they split into smaller
// teams, which may split again, and afterwards each has every result. A team of several ranks takes
// a single task, so only the main thread ever finds itself in one.
#pragma once

#include <functional>
#include <span>
#include <type_traits>
#include <vector>

#include "core/values/shape.hpp"

namespace geoplumb {

// Takes values from the rank that has them, and overwrites them on the others. One function can
// therefore list them for both.
class Parcel {
 public:
  virtual ~Parcel() = default;

  template <class T>
  void carry(T* values, std::size_t count) {
    static_assert(std::is_trivially_copyable_v<T>);
    carry_bytes(values, count * sizeof(T));
  }
  template <class T>
  void carry(T& value) {
    carry(&value, 1);
  }
  template <class T, class Allocator>
  void carry(std::vector<T, Allocator>& list) {
    carry_length(list);
    carry(list.data(), list.size());
  }
  template <class List>
  void carry_length(List& list) {
    std::size_t length = list.size();
    carry(length);
    list.resize(length);
  }

 private:
  virtual void carry_bytes(void* bytes, std::size_t size) = 0;
};

// Numbers that every rank of a team should have. It is an error if they differ.
using Common = std::span<const std::span<const double>>;

struct Sharing {
  Common inputs = {};
  // Names recurring tasks that each rank may do for itself, if that turns out to be faster.
  const void* optional = nullptr;
  bool for_first_rank_only = false;
};

class Ranks {
 public:
  virtual ~Ranks() = default;

  virtual Index count() const = 0;
  // Whether the caller's team has several ranks. Only then may it call the functions below.
  virtual bool in_team() const = 0;
  // Calls run(begin, end) for this rank's tasks, which are the same whenever the team and the count
  // are. results(task, parcel) carries what one task wrote.
  virtual void share(Index count, const std::function<void(Index, Index)>& run,
                     const std::function<void(Index, Parcel&)>& results,
                     const Sharing& sharing) = 0;
  // Gives the whole team its first rank's values.
  virtual void follow_first(const std::function<void(Parcel&)>& values, Common common) = 0;
};

}  // namespace geoplumb
