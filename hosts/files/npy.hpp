// NumPy's .npy format.
#pragma once

#include "core/values/value.hpp"

namespace geoplumb {

enum class EmptyArray { refused, allowed };

bool is_npy(std::string_view bytes);
// An array of any real type, byte order and layout. A structured array of one axis is a table.
Value parse_npy(std::string_view bytes, const std::string& file,
                EmptyArray empty = EmptyArray::refused);
// From the start of a file alone.
Shape parse_npy_shape(std::string_view bytes, const std::string& file);
// As parse_npy, but texts along one axis give a column of labels.
Value parse_npy_or_labels(std::string_view bytes, const std::string& file);
// An array that is one text.
std::string parse_npy_text(std::string_view bytes, const std::string& file);
// With fewer numbers than the shape has, it is the start of the file.
std::string format_npy(const Shape& shape, std::span<const double> numbers);
std::string format_npy_texts(const std::vector<std::string>& texts);

}  // namespace geoplumb
