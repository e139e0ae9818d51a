// Numbers to and from NumPy. The package's Python side makes every array clean first.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "core/values/value.hpp"

namespace geoplumb::python {

namespace nb = nanobind;

using CleanVector = nb::ndarray<const double, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using NewArray = nb::ndarray<nb::numpy, double>;
using Lengths = std::vector<std::size_t>;

Lengths lengths_of(const Shape& shape);
// Takes the numbers over.
NewArray to_numpy(Numbers numbers, const Lengths& lengths);
NewArray to_numpy(Numbers numbers);
// Throws an InputError unless there are `size` of them.
std::span<const double> numbers_of(const CleanVector& vector, Index size);
// For each axis, its name, its labels or coordinates if it has any, and its unit.
nb::list describe_axes(const Shape& shape);

}  // namespace geoplumb::python
