// Shapes whose axes carry names, labels and coordinates, and how they broadcast.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace geoplumb {

using Index = std::int64_t;

struct Axis {
  std::string name;
  Index length = 0;
  std::vector<std::string> labels = {};
  std::vector<double> coordinates = {};
  std::string unit = {};
  bool operator==(const Axis&) const = default;
};

using Shape = std::vector<Axis>;

Index size_of(const Shape& shape);
// As in "[event: 7, 3]".
std::string describe(const Shape& shape);
// As in "['54','x']" or "[12,3]"; empty for a scalar.
std::string subscript(const Shape& shape, Index element);

// Why two axes of equal length cannot be paired element by element, if so.
std::optional<std::string> label_conflict(const Axis& one, const Axis& other);
// Why `from` does not broadcast to `to` by NumPy's rules and with matching labels, if so.
std::optional<std::string> broadcast_conflict(const Shape& from, const Shape& to);
// For each element of `to`, the element of `from` that fills it.
std::vector<Index> broadcast_indices(const Shape& from, const Shape& to);

}  // namespace geoplumb
