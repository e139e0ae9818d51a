#include "hosts/runs/lagging_nodes.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/algorithm/string/join.hpp>
#include <cmath>

namespace geoplumb {
namespace {

constexpr double lagging_share_of_ess = 0.25;
constexpr std::size_t patches_shown = 3;

using Patch = std::vector<Index>;

// Largest first. Nodes touch only along axes with coordinates.
std::vector<Patch> find_patches(const Shape& shape, const std::vector<Index>& nodes) {
  std::vector<bool> free(size_of(shape));
  for (const Index node : nodes) free[node] = true;
  std::vector<Patch> patches;
  for (const Index seed : nodes) {
    if (!free[seed]) continue;
    Patch& patch = patches.emplace_back();
    const auto take = [&](Index node) {
      if (free[node]) patch.push_back(node);
      free[node] = false;
    };
    take(seed);
    for (std::size_t done = 0; done < patch.size();) {
      const Index node = patch[done++];
      Index stride = std::ssize(free);
      for (const Axis& axis : shape) {
        stride /= axis.length;
        if (axis.coordinates.empty()) continue;
        const Index position = node / stride % axis.length;
        if (position > 0) take(node - stride);
        if (position + 1 < axis.length) take(node + stride);
      }
    }
  }
  std::ranges::stable_sort(patches, std::greater(), [](const Patch& each) { return each.size(); });
  return patches;
}

// As in "x = 2 to 8 m, z = 5 m".
std::string describe_extent(const Shape& shape, const Patch& patch) {
  std::vector<std::string> ranges;
  Index stride = size_of(shape);
  for (const Axis& axis : shape) {
    stride /= axis.length;
    const auto position = [&](Index node) { return node / stride % axis.length; };
    const Index first = position(std::ranges::min(patch, {}, position));
    const Index last = position(std::ranges::max(patch, {}, position));
    if (axis.coordinates.empty()) {
      ranges.push_back(axis.name + subscript({axis}, first));
      continue;
    }
    const auto at = [&](Index i) {
      // Rounding can leave a coordinate of 0 slightly off.
      const double x = axis.coordinates[i];
      return fmt::format("{:.9g}", std::abs(x) < 1e-9 * std::abs(axis.coordinates[0]) ? 0 : x);
    };
    ranges.push_back(fmt::format("{} = {}{}{}", axis.name, at(first),
                                 first == last ? "" : " to " + at(last),
                                 axis.unit.empty() ? "" : " " + axis.unit));
  }
  return boost::join(ranges, ", ");
}

}  // namespace

// Among thousands of converged nodes many exceed the usual limit of R-hat by chance, and more so at
// a low ESS. That limit counts only if the run fails by it and no node stands out further.
LaggingNodes::LaggingNodes(const Summary& summary, const Variable& field)
    : field_(field),
      estimates_(summary.of(field)),
      required_ess_(summary.convergence.required_ess),
      highest_r_hat_(required_ess_ >= 400 ? 1.05 : 1.1) {
  const Convergence& convergence = summary.convergence;
  if (!convergence.r_hat_passes &&
      summary.estimates[convergence.high_r_hats[0]].r_hat <= highest_r_hat_) {
    highest_r_hat_ = r_hat_limit;
  }
  for (Index node = 0; node < std::ssize(estimates_); ++node) {
    const Estimate& e = estimates_[node];
    if (e.r_hat <= highest_r_hat_ && e.ess_bulk >= lagging_share_of_ess * required_ess_) continue;
    nodes_.push_back(node);
  }
}

bool LaggingNodes::are_exceptions() const {
  const Index sound = std::ranges::count_if(
      estimates_, [&](const Estimate& e) { return e.ess_bulk >= required_ess_; });
  return 2 * sound >= std::ssize(estimates_) && 4 * nodes_.size() <= estimates_.size();
}

std::string LaggingNodes::describe() const {
  std::string text = fmt::format(
      "{} of {} nodes of {} {} not mixed (R-hat above {}, or ESS below {:.0f}):", nodes_.size(),
      estimates_.size(), field_.name, nodes_.size() == 1 ? "has" : "have", highest_r_hat_,
      lagging_share_of_ess * required_ess_);
  const std::vector<Patch> patches = find_patches(field_.shape, nodes_);
  std::size_t rest = nodes_.size();
  for (const Patch& patch : std::span(patches).first(std::min(patches.size(), patches_shown))) {
    text += fmt::format("\n  {} at {}", patch.size(), describe_extent(field_.shape, patch));
    rest -= patch.size();
  }
  if (rest > 0) text += fmt::format("\n  {} elsewhere", rest);

  const Index worst = std::ranges::max(nodes_, {}, [&](Index node) {
    return std::fmin(estimates_[node].r_hat, std::numeric_limits<double>::infinity());
  });
  const Estimate& e = estimates_[worst];
  return fmt::format(
      "{}\n  The worst is {}{} at {}, with {}. summary.csv has every node.", text, field_.name,
      subscript(field_.shape, worst), describe_extent(field_.shape, {worst}),
      std::isnan(e.r_hat + e.ess_bulk)
          ? "no defined R-hat or ESS"
          : fmt::format("R-hat {:.3f} and ESS {:.0f}", e.r_hat, std::floor(e.ess_bulk)));
}

bool worth_waiting_for_nodes(const Summary& summary) {
  return std::ranges::any_of(summary.layout.variables, [&](const Variable& variable) {
    if (variable.derived || !variable.is_field() || LaggingNodes(summary, variable).empty())
      return false;
    const std::span<const Estimate> nodes = summary.of(variable);
    const double ample = 2 * summary.convergence.required_ess;
    return 2 * std::ranges::count_if(nodes,
                                     [&](const Estimate& e) { return e.ess_bulk >= ample; }) <
           std::ssize(nodes);
  });
}

}  // namespace geoplumb
