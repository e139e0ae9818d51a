#include "hosts/checks/position_slips.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "hosts/checks/meanings.hpp"

namespace geoplumb {
namespace {

// Around all of a model's sources and receivers.
struct SensorBox {
  explicit SensorBox(const Model& model) {
    for (const char* role : {"survey", "sources", "receivers"}) {
      const Value* input = input_with_role(model, role);
      if (!input || input->kind != Value::Kind::table) continue;
      table = input;
      for (const Value& column : input->parts) add(column);
    }
  }
  void add(const Value& column) {
    const std::string name = column.name.substr(column.name.rfind('_') + 1);
    if ((name != "x" && name != "y" && name != "z") || !column.numbers) return;
    const int axis = name[0] - 'x';
    for (const double position : *column.numbers) {
      low[axis] = std::min(low[axis], position);
      high[axis] = std::max(high[axis], position);
    }
  }
  double span() const {
    return std::max({high[0] - low[0], high[1] - low[1], high[2] - low[2], 0.0});
  }
  bool has_depths() const { return low[2] <= high[2]; }

  const Value* table = nullptr;
  std::array<double, 3> low{HUGE_VAL, HUGE_VAL, HUGE_VAL}, high{-HUGE_VAL, -HUGE_VAL, -HUGE_VAL};
};

constexpr const char* sensors_in_km =
    "If their positions are in km and the rest in m, give those columns a \"scale\" of 1000.";

void compare_with_grid(const SensorBox& sensors, const Value& grid,
                       std::vector<std::string>& warnings) {
  double extent = 0, step = 0;
  for (const Axis& axis : grid.shape) {
    extent = std::max(extent, axis.coordinates.back() - axis.coordinates.front());
    step = std::max(step, axis.coordinates[1] - axis.coordinates[0]);
  }
  const double span = sensors.span();
  if (span > 0 && span < 2 * step && 200 * span < extent) {
    warnings.push_back(sensors.table->place.describe(
        fmt::format("the sensors all lie within {:.4g} of each other, but grid \"{}\" is {:.4g} "
                    "across, with nodes {:.4g} apart.\n{}",
                    span, grid.texts[0], extent, step, sensors_in_km)));
  }
  const double top = grid.shape.back().coordinates.front();
  const double bottom = grid.shape.back().coordinates.back();
  if (sensors.has_depths() && top + bottom < 0 && sensors.low[2] > bottom - 0.2 * (bottom - top)) {
    warnings.push_back(grid.place.describe(fmt::format(
        "the sensors are all at the bottom of grid \"{}\", whose z runs from {:.6g} to {:.6g}, so "
        "it lies above them.\nz is depth, positive down, and \"origin\" is the top. If z was meant "
        "upward, start the grid at z = {:.6g}, and name the sensors' column \"elevation\".",
        grid.texts[0], top, bottom, 0 - bottom)));
  }
}

}  // namespace

PositionTrial::PositionTrial(const Graph& graph) : graph_(graph) {
  for (const Model& model : graph.models) {
    for (const char* role : {"events", "vertices"}) {
      const Value* points = input_with_role(model, role);
      if (!points || !points->varies() || points->shape.empty()) continue;
      if (points->shape.back().length > 1 && SensorBox(model).table) {
        targets_.push_back({&model, points});
      }
    }
  }
}

std::vector<Index> PositionTrial::tensors() const {
  std::vector<Index> wanted;
  for (const Target& target : targets_) wanted.push_back(target.points->tensor);
  return wanted;
}

void PositionTrial::add(const std::vector<Numbers>& tensors) {
  for (Target& target : targets_) {
    const Numbers& values = tensors[target.points->tensor];
    const Index width = target.points->shape.back().length;
    for (Index i = 0; i < std::ssize(values); ++i) {
      if (!std::isfinite(values[i])) continue;
      target.reach = std::max(target.reach, std::abs(values[i]));
      if (i % width == width - 1) target.depths.push_back(values[i]);
    }
  }
}

std::vector<std::string> PositionTrial::describe() const {
  std::vector<std::string> warnings;
  for (const Model& model : graph_.models) {
    const SensorBox sensors(model);
    for (const Value& input : model.binding->inputs().parts) {
      if (sensors.table && input.kind == Value::Kind::grid)
        compare_with_grid(sensors, input, warnings);
    }
  }
  for (const Target& target : targets_) {
    const SensorBox sensors(*target.model);
    if (target.reach == 0 || !sensors.has_depths()) continue;
    const double depth = middle_of(target.depths), span = sensors.span();
    const double ceiling = std::min(sensors.low[2], 0.0);
    const auto above = std::ranges::count_if(target.depths, [&](double z) { return z < ceiling; });
    const Place& place = target.points->place;
    if (4 * above > 3 * std::ssize(target.depths)) {
      warnings.push_back(place.describe(fmt::format(
          "the prior puts these points above every sensor, at about z = {:.4g}.\nz is depth, "
          "positive down. If they are underground, reverse the sign of their z.",
          depth)));
    } else if (span > 0 && depth - sensors.high[2] > 20 * span) {
      warnings.push_back(sensors.table->place.describe(
          fmt::format("the sensors all lie within {:.4g} of each other, but the prior puts \"{}\" "
                      "about {:.4g} below them.\n{}",
                      span, target.points->name, depth - sensors.high[2], sensors_in_km)));
    } else if (100 * target.reach < span) {
      warnings.push_back(place.describe(fmt::format(
          "the prior keeps these points within {:.4g} of the origin, but the sensors "
          "span {:.4g}.\nIf the prior is in km and the sensors in m, multiply it by 1000.",
          target.reach, span)));
    }
  }
  return warnings;
}

}  // namespace geoplumb
