#include "core/values/shape.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/algorithm/string/join.hpp>
#include <boost/algorithm/string/replace.hpp>

namespace geoplumb {

Index size_of(const Shape& shape) {
  Index size = 1;
  for (const Axis& axis : shape) size *= axis.length;
  return size;
}

std::string describe(const Shape& shape) {
  std::vector<std::string> axes;
  for (const Axis& axis : shape) {
    axes.push_back((axis.name.empty() ? "" : axis.name + ": ") + std::to_string(axis.length));
  }
  return fmt::format("[{}]", boost::join(axes, ", "));
}

std::string subscript(const Shape& shape, Index element) {
  if (shape.empty()) return "";
  std::vector<std::string> entries(shape.size());
  for (std::size_t k = shape.size(); k-- > 0; element /= shape[k].length) {
    const Index position = element % shape[k].length;
    if (shape[k].labels.empty()) {
      entries[k] = std::to_string(position);
    } else {
      entries[k] = "'" + boost::replace_all_copy(shape[k].labels[position], "'", "''") + "'";
    }
  }
  return fmt::format("[{}]", boost::join(entries, ","));
}

std::optional<std::string> label_conflict(const Axis& one, const Axis& other) {
  if (one.labels.empty() || other.labels.empty()) return {};
  const auto [mine, theirs] = std::ranges::mismatch(one.labels, other.labels);
  if (mine == one.labels.end()) return {};
  return fmt::format("has the label \"{}\" where \"{}\" is expected", *mine, *theirs);
}

std::optional<std::string> broadcast_conflict(const Shape& from, const Shape& to) {
  std::string misfit =
      fmt::format("has the shape {}, which does not fit {}", describe(from), describe(to));
  if (from.size() > to.size()) return misfit;
  for (std::size_t k = 0; k < from.size(); ++k) {
    const Axis& wanted = to[to.size() - from.size() + k];
    if (from[k].length == wanted.length) {
      if (auto conflict = label_conflict(from[k], wanted)) return conflict;
    } else if (from[k].length != 1) {
      return misfit;
    }
  }
  return {};
}

std::vector<Index> broadcast_indices(const Shape& from, const Shape& to) {
  std::vector<Index> indices{0};
  Index stride = 1;
  for (std::size_t back = 1; back <= to.size(); ++back) {
    const Index length = back <= from.size() ? from[from.size() - back].length : 1;
    const std::size_t inner = indices.size();
    for (Index position = 1; position < to[to.size() - back].length; ++position) {
      const Index offset = length == 1 ? 0 : position * stride;
      for (std::size_t i = 0; i < inner; ++i) indices.push_back(indices[i] + offset);
    }
    stride *= length;
  }
  return indices;
}

}  // namespace geoplumb
