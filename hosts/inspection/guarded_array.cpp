#include "hosts/inspection/guarded_array.hpp"

#include <fmt/core.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <cstring>

#include "hosts/inspection/isolation.hpp"

namespace geoplumb::inspection {
namespace {

// The zones hold a number and not a NaN, since adding to a NaN would leave its bits as they are.
constexpr double zone_mark = 0x1.23456789abcdep-900;
constexpr std::uint64_t blank_bits = 0x7ff8'0bad'0bad'0badULL;
constexpr Index zone_size = 16;

}  // namespace

bool same_bits(std::span<const double> one, std::span<const double> other) {
  return std::ranges::equal(one, other, [](double left, double right) {
    return std::bit_cast<std::uint64_t>(left) == std::bit_cast<std::uint64_t>(right);
  });
}

GuardedArray::GuardedArray(std::string name, Index size) : name_(std::move(name)) {
  const Index page = sysconf(_SC_PAGESIZE), whole_lines = (size + 7) / 8 * 8;
  const Index inner = ((whole_lines + 2 * zone_size) * 8 + page - 1) / page * page;
  const Index total = inner + 2 * page;
  void* start = mmap(nullptr, total, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (start == MAP_FAILED) throw std::bad_alloc();
  pages_.reset(start, [total](void* own) { munmap(own, total); });
  double* first = static_cast<double*>(start) + page / 8;
  if (mprotect(first, inner, PROT_READ | PROT_WRITE) != 0) throw std::bad_alloc();
  numbers_ = {first + inner / 8 - zone_size - whole_lines, static_cast<std::size_t>(size)};
  std::fill_n(data() - zone_size, size + 2 * zone_size, zone_mark);
  blank();
}

void GuardedArray::set(std::span<const double> numbers) { std::ranges::copy(numbers, data()); }

void GuardedArray::blank() { std::ranges::fill(numbers_, std::bit_cast<double>(blank_bits)); }

bool GuardedArray::is_blank(Index element) const {
  return std::bit_cast<std::uint64_t>(numbers_[element]) == blank_bits;
}

void GuardedArray::require_intact() const {
  const auto is_marked = [](const double* zone) {
    return std::all_of(zone, zone + zone_size, [](double x) { return x == zone_mark; });
  };
  const bool start_holds = is_marked(data() - zone_size);
  if (start_holds && is_marked(data() + numbers_.size())) return;
  fail(fmt::format(
      "{} wrote {} of {}, which has room for {} numbers.\nCheck the limits of its loops.",
      CallMark::latest(), start_holds ? "past the end" : "before the start", name_,
      numbers_.size()));
}

void GuardedArray::require_written() const {
  require_intact();
  for (Index i = 0; i < std::ssize(numbers_); ++i) {
    if (!is_blank(i)) continue;
    fail(
        fmt::format("{} left element {} of {} unwritten.\nWrite every element, and add to none: "
                    "the host does not clear them.",
                    CallMark::latest(), i, name_));
  }
}

void GuardedArray::require_unchanged(std::span<const double> numbers) const {
  require_intact();
  if (same_bits(numbers_, numbers)) return;
  fail(fmt::format("{} changed {}, which it may only read.\nWork on a copy.", CallMark::latest(),
                   name_));
}

void GuardedList::add(std::string name, Index size) {
  starts_.push_back(arrays_.emplace_back(std::move(name), size).data());
}

Arrays GuardedList::copy() const {
  Arrays copies;
  for (const GuardedArray& array : arrays_) copies.push_back(array.copy());
  return copies;
}

void GuardedList::set(const Arrays& arrays) {
  for (std::size_t k = 0; k < arrays_.size(); ++k) arrays_[k].set(arrays[k]);
}

void GuardedList::blank() {
  for (GuardedArray& array : arrays_) array.blank();
}

void GuardedList::require_intact() const {
  for (const GuardedArray& array : arrays_) array.require_intact();
}

void GuardedList::require_written() const {
  for (const GuardedArray& array : arrays_) array.require_written();
}

void GuardedList::require_unchanged(const Arrays& arrays) const {
  for (std::size_t k = 0; k < arrays_.size(); ++k) arrays_[k].require_unchanged(arrays[k]);
}

}  // namespace geoplumb::inspection
