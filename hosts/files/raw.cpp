#include "hosts/files/raw.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/algorithm/string/join.hpp>
#include <cmath>

#include "core/document/spelling.hpp"
#include "hosts/files/limits.hpp"
#include "hosts/files/stored_number.hpp"

namespace geoplumb {
namespace {

std::string type_name(StoredNumber::Kind kind, int width) {
  using enum StoredNumber::Kind;
  const char* stem = kind == ieee_float ? "float" : kind == signed_integer ? "int" : "uint";
  return stem + std::to_string(8 * width);
}

StoredNumber read_raw_type(const Node& options) {
  using enum StoredNumber::Kind;
  const Node* order = options.find("byte_order");
  if (order && !order->is_text("little") && !order->is_text("big")) {
    order->refuse_type(R"("little" or "big")");
  }
  const bool big = order && order->is_text("big");
  const Node& type = options.at("type");
  std::vector<std::string> names;
  for (const StoredNumber::Kind kind : {ieee_float, signed_integer, unsigned_integer}) {
    for (int width = kind == ieee_float ? 4 : 1; width <= 8; width *= 2) {
      if (names.emplace_back(type_name(kind, width)) != type.text()) continue;
      return {kind, width, big ? std::endian::big : std::endian::little};
    }
  }
  type.refuse(
      fmt::format("\"{}\" is unknown.\n{}", type.text(), suggest(type.text(), names, "types")));
}

Shape read_raw_shape(const Node& lengths) {
  if (!lengths.is_list()) return {{"", lengths.integer(1)}};
  if (lengths.items().empty()) lengths.refuse("the list is empty.");
  if (lengths.items().size() > most_stored_axes) {
    lengths.refuse(fmt::format("that is more than {} axes.", most_stored_axes));
  }
  Shape shape;
  for (const Node& length : lengths.items()) shape.push_back({"", length.integer(1)});
  return shape;
}

// As a double, since a mistaken shape may overflow an integer.
double count_of(const Shape& shape) {
  double count = 1;
  for (const Axis& axis : shape) count *= static_cast<double>(axis.length);
  return count;
}

// What would make the shape and the type agree with this many bytes.
std::string what_fits(const Shape& shape, const StoredNumber& type, Index bytes) {
  const double count = count_of(shape), size = static_cast<double>(bytes);
  std::vector<std::string> fits;
  for (int width = 1; width <= 8; width *= 2) {
    if (count * width != size) continue;
    const bool too_narrow = type.kind == StoredNumber::Kind::ieee_float && width < 4;
    fits.push_back(
        fmt::format(R"("type": "{}")",
                    type_name(too_narrow ? StoredNumber::Kind::signed_integer : type.kind, width)));
  }
  for (std::size_t k = 0; k < shape.size() && bytes > 0; ++k) {
    const double slice = count / static_cast<double>(shape[k].length) * type.width;
    if (std::fmod(size, slice) != 0) continue;
    Shape other = shape;
    other[k].length = static_cast<Index>(size / slice);
    fits.push_back("\"shape\": " + describe(other));
  }
  if (!fits.empty()) return fmt::format("This would fit: {}.", boost::join(fits, ", or "));
  const double spare = size - count * type.width;
  if (spare > 0) {
    return fmt::format(
        R"(Correct the shape, or add {} to "header_bytes" if the file has a header.)", spare);
  }
  return fmt::format("The file has room for {} such numbers. Correct the shape, or copy it again.",
                     bytes / type.width);
}

void check_byte_order(std::string_view data, const StoredNumber& type, const std::string& file,
                      const Node& options, std::vector<std::string>& warnings) {
  const StoredNumber other = type.in_other_order();
  const double count = static_cast<double>(data.size()) / type.width;
  if (type.wildness(data) <= 0.1 * count + 20 * other.wildness(data)) return;
  std::size_t at = 0;
  while (at + type.width < data.size() && type.bits(&data[at]) == other.bits(&data[at])) {
    at += type.width;
  }
  const std::string doubt = fmt::format(
      "{} seems to have the other byte order: it holds {:.6g}, which would then be {:.6g}.\n"
      R"(Give "byte_order": "{}".)",
      file, type.decode(&data[at]), other.decode(&data[at]),
      other.order == std::endian::big ? "big" : "little");
  if (type.kind == StoredNumber::Kind::ieee_float && !options.find("byte_order")) {
    options.refuse(doubt + R"( If the numbers are right as they are, give "little".)");
  }
  warnings.push_back(options.place.describe(doubt));
}

}  // namespace

Value parse_raw(std::string_view bytes, const std::string& file, const Node& options,
                std::vector<std::string>& warnings) {
  if (!options.find("type") || !options.find("shape")) {
    options.refuse(
        "a raw binary file needs both \"type\" and \"shape\".\n"
        R"(Give them as in "type": "float32", "shape": [800, 186].)");
  }
  const StoredNumber type = read_raw_type(options);
  const Shape shape = read_raw_shape(options.at("shape"));
  const Node* header = options.find("header_bytes");
  const std::string_view data = bytes.substr(header ? header->integer(0, std::ssize(bytes)) : 0);
  if (const double needed = count_of(shape) * type.width;
      needed != static_cast<double>(data.size())) {
    options.at("shape").refuse(fmt::format("{} of {} takes {} bytes, but {} has {}{}.\n{}",
                                           describe(shape), options.at("type").text(), needed, file,
                                           data.size(), header ? " after its header" : "",
                                           what_fits(shape, type, std::ssize(data))));
  }
  check_byte_order(data, type, file, options, warnings);

  Numbers numbers(size_of(shape));
  for (std::size_t i = 0; i < numbers.size(); ++i) numbers[i] = type.decode(&data[i * type.width]);
  Value array = Value::array(shape, std::move(numbers));
  array.origin.file = file;
  return array;
}

}  // namespace geoplumb
