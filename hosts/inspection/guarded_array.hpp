// An array to hand to a plugin. A marked zone on each side shows a write just beyond its ends, and
// an inaccessible page beyond each zone stops a longer one. A fault ends the check, and names the
// call that last returned.
#pragma once

#include "core/values/value.hpp"

namespace geoplumb::inspection {

using Arrays = std::vector<Numbers>;

bool same_bits(std::span<const double> one, std::span<const double> other);

class GuardedArray {
 public:
  // It starts blank. `name` is as in "the output "time"".
  GuardedArray(std::string name, Index size);

  double* data() const { return numbers_.data(); }
  Numbers copy() const { return {numbers_.begin(), numbers_.end()}; }
  void set(std::span<const double> numbers);
  // Fills it with a NaN that no arithmetic on numbers gives.
  void blank();
  bool is_blank(Index element) const;

  void require_intact() const;
  // These two check the zones too.
  void require_written() const;
  void require_unchanged(std::span<const double> numbers) const;

  const std::string& name() const { return name_; }

 private:
  std::string name_;
  std::shared_ptr<void> pages_;
  std::span<double> numbers_;
};

// One of the ABI's lists of arrays.
class GuardedList {
 public:
  void add(std::string name, Index size);
  double* const* data() const { return starts_.data(); }
  GuardedArray& operator[](std::size_t index) { return arrays_[index]; }
  Arrays copy() const;
  void set(const Arrays& arrays);
  void blank();

  void require_intact() const;
  void require_written() const;
  void require_unchanged(const Arrays& arrays) const;

 private:
  std::vector<GuardedArray> arrays_;
  std::vector<double*> starts_;
};

}  // namespace geoplumb::inspection
