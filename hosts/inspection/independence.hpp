// Whether results depend on the inputs alone: not on earlier calls, other instances or threads.
#pragma once

#include <functional>

#include "core/plugins/plugin.hpp"
#include "hosts/inspection/finding.hpp"
#include "hosts/inspection/guarded_array.hpp"

namespace geoplumb::inspection {

// What one call gave.
struct Reading {
  std::string call;
  Numbers numbers;
};
using Readings = std::vector<Reading>;

// The first call whose results differ in any bit.
std::optional<std::string> first_difference(const Readings& one, const Readings& other);

// An instance that makes each of its calls at the first or at the second of two fixed points.
using Routine = std::function<Readings(int point)>;

struct Drill {
  std::string description;
  std::function<Routine()> make_instance;
};

Finding check_repeatability(const std::vector<Drill>& drills);
Finding check_threads(const Plugin& plugin, const std::vector<Drill>& drills);

}  // namespace geoplumb::inspection
