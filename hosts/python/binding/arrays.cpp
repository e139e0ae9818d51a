#include "hosts/python/binding/arrays.hpp"

#include <fmt/core.h>

#include "core/errors.hpp"

namespace geoplumb::python {

Lengths lengths_of(const Shape& shape) {
  Lengths lengths;
  for (const Axis& axis : shape) lengths.push_back(axis.length);
  return lengths;
}

NewArray to_numpy(Numbers numbers, const Lengths& lengths) {
  auto* own = new Numbers(std::move(numbers));
  const nb::capsule owner(own, [](void* held) noexcept { delete static_cast<Numbers*>(held); });
  return {own->data(), lengths.size(), lengths.data(), owner};
}

NewArray to_numpy(Numbers numbers) {
  const Lengths lengths{numbers.size()};
  return to_numpy(std::move(numbers), lengths);
}

std::span<const double> numbers_of(const CleanVector& vector, Index size) {
  if (static_cast<Index>(vector.size()) != size) {
    throw InputError(fmt::format(
        "the vector has {} numbers, but must have {}: one for each unknown.", vector.size(), size));
  }
  return {vector.data(), vector.size()};
}

nb::list describe_axes(const Shape& shape) {
  nb::list axes;
  for (const Axis& axis : shape) {
    axes.append(nb::make_tuple(
        axis.name, axis.labels.empty() ? nb::cast(axis.coordinates) : nb::cast(axis.labels),
        axis.unit));
  }
  return axes;
}

}  // namespace geoplumb::python
