#include "hosts/inspection/independence.hpp"

#include <fmt/core.h>

#include <array>
#include <chrono>
#include <future>
#include <latch>

#include "hosts/inspection/isolation.hpp"
#include "hosts/inspection/library.hpp"

namespace geoplumb::inspection {
namespace {

constexpr int racing_threads = 4;

void require_same(const Readings& one, const Readings& other, const char* when) {
  const std::optional<std::string> call = first_difference(one, other);
  if (!call) return;
  fail(fmt::format(
      "{} gave other numbers for the same inputs {}.\nLook for global or static variables, memory "
      "that is read before it is written, and random numbers that are not the host's.",
      *call, when));
}

void race(const Drill& drill, const std::array<Readings, 2>& expected,
          std::chrono::duration<double> length) {
  std::latch start(racing_threads);
  const auto work = [&](int turn) {
    start.arrive_and_wait();
    const Routine routine = drill.make_instance();
    const auto end = std::chrono::steady_clock::now() + length;
    do {
      const int point = turn++ % 2;
      require_same(expected[point], routine(point), "while other instances ran on other threads");
    } while (std::chrono::steady_clock::now() < end);
  };
  std::vector<std::future<void>> workers;
  for (int k = 0; k < racing_threads; ++k)
    workers.push_back(std::async(std::launch::async, work, k));
  for (std::future<void>& worker : workers) worker.get();
}

}  // namespace

std::optional<std::string> first_difference(const Readings& one, const Readings& other) {
  for (std::size_t k = 0; k < std::max(one.size(), other.size()); ++k) {
    if (k >= one.size()) return other[k].call;
    if (k >= other.size() || !same_bits(one[k].numbers, other[k].numbers)) return one[k].call;
  }
  return {};
}

Finding check_repeatability(const std::vector<Drill>& drills) {
  std::vector<std::pair<Routine, Readings>> veterans;
  for (const Drill& drill : drills) {
    set_scene(drill.description);
    const Routine routine = drill.make_instance();
    const Readings first = routine(0);
    require_same(first, routine(0), "the second time");
    const Readings second = routine(1);
    require_same(first, routine(0), "after a call with others");
    require_same(second, drill.make_instance()(1), "in a new instance");
    veterans.emplace_back(routine, first);
  }
  for (std::size_t k = 0; k + 1 < drills.size(); ++k) {
    set_scene(drills[k].description);
    require_same(veterans[k].second, veterans[k].first(0),
                 "after instances with other inputs were made");
  }
  return passed("the same inputs give the same bits, in old and new instances");
}

Finding check_threads(const Plugin& plugin, const std::vector<Drill>& drills) {
  bool shares_variables = false;
  std::vector<std::array<Readings, 2>> expected;
  for (const Drill& drill : drills) {
    set_scene(drill.description);
    const Routine routine = drill.make_instance();
    expected.push_back({routine(0), routine(1)});
    // A race shows only by luck, but the variable behind it shows every time. Tables that are
    // filled at first use are full by now.
    const std::string before = static_data(plugin);
    routine(0);
    shares_variables |= static_data(plugin) != before;
    if (shares_variables && !uses_locks(plugin)) {
      fail(
          "its calls change a global or static variable, which instances on other threads "
          "share.\nKeep what changes in the instance. Fortran with COMMON, SAVE or module "
          "variables can be built with ONE_CALL_AT_A_TIME.");
    }
  }
  const std::chrono::duration<double> length(shares_variables ? 0.5 : 0.02);
  for (std::size_t k = 0; k < drills.size(); ++k) {
    set_scene(drills[k].description);
    race(drills[k], expected[k], length / drills.size());
  }
  return passed(fmt::format("{} instances at once agree, {}", racing_threads,
                            shares_variables ? "though they share variables, which a lock may guard"
                                             : "and no global variable changes"));
}

}  // namespace geoplumb::inspection
