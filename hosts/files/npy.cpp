#include "hosts/files/npy.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <boost/locale/encoding_utf.hpp>
#include <cmath>
#include <cstring>

#include "core/document/json.hpp"
#include "core/errors.hpp"
#include "hosts/files/limits.hpp"
#include "hosts/files/stored_number.hpp"
#include "hosts/files/text.hpp"

namespace geoplumb {
namespace {

static_assert(std::endian::native == std::endian::little);
constexpr std::string_view magic = "\x93NUMPY";

[[noreturn]] void refuse(const std::string& file, const std::string& text) {
  throw InputError(file + ": " + text);
}

// The header is a Python literal that differs from JSON in its quotes, tuples and spare commas.
Node parse_header(std::string_view python, const std::string& file) {
  std::string json;
  bool quoted = false;
  for (const char c : python) {
    if (c == '\'' || c == '"') {
      quoted = !quoted;
      json += '"';
    } else if (quoted) {
      json += c;
    } else if (c == ')' || c == ']' || c == '}') {
      if (json.ends_with(',')) json.pop_back();
      json += c == '}' ? '}' : ']';
    } else if (c != ' ' && c != 'L') {
      json += c == '(' ? '[' : c == 'T' ? 't' : c == 'F' ? 'f' : c;
    }
  }
  if (!is_json(json)) refuse(file, "the NumPy header is damaged.");
  return parse_json(json, {std::make_shared<Source>(Source{file, {}}), 0, "header"});
}

class ElementType {
 public:
  ElementType(const Node& description, const std::string& file) {
    const std::string& code = description.text();
    kind_ = code.size() > 1 ? code[1] : '?';
    swapped_ = code.starts_with('>');
    const long count = code.size() > 2 ? std::strtol(code.c_str() + 2, nullptr, 10) : 0;
    width = std::clamp<Index>(count, 0, 1 << 20) * (kind_ == 'U' ? 4 : 1);
    const bool whole = (kind_ == 'i' || kind_ == 'u' || kind_ == 'b') && width <= 8;
    const bool real = kind_ == 'f' && (width == 2 || width == 4 || width == 8);
    if (width == 0 || !(whole || real || is_text() || is_padding())) {
      refuse(file, fmt::format("the NumPy type \"{}\" cannot be read.\nSave real numbers, as with "
                               "array.astype(float), or use a CSV file.",
                               code));
    }
  }
  bool is_text() const { return kind_ == 'U' || kind_ == 'S'; }
  bool is_padding() const { return kind_ == 'V'; }

  double number(const char* bytes) const { return stored().decode(bytes); }

  // An integer is a label with all its digits, even past those of a double.
  std::string text(const char* bytes) const {
    if (!is_text() && (kind_ == 'f' || width < 8)) return fmt::format("{}", number(bytes));
    if (!is_text()) {
      return kind_ == 'i' ? std::to_string(stored().with_sign(bytes))
                          : std::to_string(stored().bits(bytes));
    }
    const char* encoding = kind_ == 'S' ? "ISO-8859-1" : swapped_ ? "UTF-32BE" : "UTF-32LE";
    const std::string padded = to_utf8(std::string_view(bytes, width), encoding).value_or("");
    return padded.substr(0, padded.find('\0'));
  }

  Index width = 0;

 private:
  StoredNumber stored() const {
    using enum StoredNumber::Kind;
    const auto whole = kind_ == 'i' ? signed_integer : unsigned_integer;
    return {kind_ == 'f' ? ieee_float : whole, static_cast<int>(width),
            swapped_ ? std::endian::big : std::endian::little};
  }

  char kind_;
  bool swapped_;
};

void require_data(const Shape& shape, Index width, std::string_view data, const std::string& file) {
  auto needed = static_cast<double>(width);
  for (const Axis& axis : shape) needed *= static_cast<double>(axis.length);
  if (needed == 0) refuse(file, "the array is empty.");
  if (needed > static_cast<double>(data.size())) {
    refuse(file, fmt::format("the file is cut short: its shape {} needs {} bytes, but it has {}.",
                             describe(shape), needed, data.size()));
  }
}

Value read_array(const ElementType& type, const Shape& shape, bool fortran_order,
                 std::string_view data, const std::string& file) {
  if (type.is_text() || type.is_padding()) refuse(file, "the array holds text, not numbers.");
  require_data(shape, type.width, data, file);
  Numbers numbers(size_of(shape));
  for (Index i = 0; i < std::ssize(numbers); ++i) {
    Index stored = fortran_order ? 0 : i;
    for (Index rest = i, k = std::ssize(shape); fortran_order && k-- > 0; rest /= shape[k].length) {
      stored = stored * shape[k].length + rest % shape[k].length;
    }
    numbers[i] = type.number(&data[stored * type.width]);
  }
  Value array = Value::array(shape, std::move(numbers));
  array.origin.file = file;
  return array;
}

Value read_table(const Node& fields, const Shape& shape, std::string_view data,
                 const std::string& file) {
  std::vector<ElementType> types;
  Index row_width = 0;
  for (const Node& field : fields.items()) {
    if (shape.size() != 1 || field.items().size() != 2) {
      refuse(file, "a structured array must have one axis, and one value in each field.");
    }
    row_width += types.emplace_back(field.items()[1], file).width;
  }
  require_data(shape, row_width, data, file);

  Value table{.kind = Value::Kind::table, .shape = shape, .origin = {file}};
  for (Index k = 0, offset = 0; k < std::ssize(types); offset += types[k++].width) {
    if (types[k].is_padding()) continue;
    Numbers numbers;
    Cells cells;
    for (Index row = 0; row < shape[0].length; ++row) {
      const char* bytes = &data[row * row_width + offset];
      numbers.push_back(types[k].is_text() ? std::nan("") : types[k].number(bytes));
      cells.push(types[k].text(bytes));
    }
    Value& column = table.parts.emplace_back(Value::array(shape, std::move(numbers)));
    column.name = fields.items()[k].items()[0].text();
    column.origin = {fmt::format("{}, field \"{}\"", file, column.name)};
    column.cells = std::make_shared<const Cells>(std::move(cells));
    column.first_text_row = types[k].is_text() ? 0 : -1;
  }
  if (table.parts.empty()) refuse(file, "the array has no fields.");
  return table;
}

struct StoredArray {
  Node header;
  Shape shape;
  std::string_view data;
};

StoredArray split_header(std::string_view bytes, const std::string& file) {
  if (!is_npy(bytes) || bytes.size() < 12) refuse(file, "this is not a NumPy .npy file.");
  const std::size_t start = bytes[6] == 1 ? 10 : 12;
  std::uint32_t length = 0;
  std::memcpy(&length, &bytes[8], start - 8);
  if (length > bytes.size() - start) refuse(file, "the NumPy header is cut short.");
  StoredArray stored{
      parse_header(bytes.substr(start, length), file), {}, bytes.substr(start + length)};
  for (const Node& extent : stored.header.at("shape").items()) {
    stored.shape.push_back({"", extent.integer()});
  }
  if (stored.shape.size() > most_stored_axes) {
    refuse(file, fmt::format("the array has more than {} axes.", most_stored_axes));
  }
  return stored;
}

std::string npy_header(const std::string& type, const Shape& shape) {
  std::string header = "{'descr': '" + type + "', 'fortran_order': False, 'shape': (";
  for (const Axis& axis : shape) header += fmt::format("{},", axis.length);
  header += ")}";
  header.append(63 - (header.size() + 10) % 64, ' ').append("\n");
  std::string bytes(magic);
  bytes += {1, 0, static_cast<char>(header.size() % 256), static_cast<char>(header.size() / 256)};
  return bytes + header;
}

}  // namespace

bool is_npy(std::string_view bytes) { return bytes.starts_with(magic); }

Value parse_npy(std::string_view bytes, const std::string& file, EmptyArray empty) {
  const auto [header, shape, data] = split_header(bytes, file);
  if (empty == EmptyArray::allowed && std::ranges::count(shape, 0, &Axis::length) > 0) {
    return Value::array(shape, {});
  }
  const Node& type = header.at("descr");
  if (type.is_list()) return read_table(type, shape, data, file);
  return read_array({type, file}, shape, header.at("fortran_order").flag(), data, file);
}

Shape parse_npy_shape(std::string_view bytes, const std::string& file) {
  return split_header(bytes, file).shape;
}

Value parse_npy_or_labels(std::string_view bytes, const std::string& file) {
  const auto [header, shape, data] = split_header(bytes, file);
  const Node& type = header.at("descr");
  if (type.is_list() || shape.size() != 1 || !ElementType(type, file).is_text()) {
    return parse_npy(bytes, file);
  }
  Node fields = Node::list();
  fields.push(Node::list(std::vector<Node>{"", type}));
  return read_table(fields, shape, data, file).parts[0];
}

std::string parse_npy_text(std::string_view bytes, const std::string& file) {
  const auto [header, shape, data] = split_header(bytes, file);
  const ElementType type(header.at("descr"), file);
  if (!type.is_text() || !shape.empty()) refuse(file, "expected one text.");
  require_data(shape, type.width, data, file);
  return type.text(data.data());
}

std::string format_npy(const Shape& shape, std::span<const double> numbers) {
  std::string bytes = npy_header("<f8", shape);
  bytes.append(reinterpret_cast<const char*>(numbers.data()), numbers.size_bytes());
  return bytes;
}

std::string format_npy_texts(const std::vector<std::string>& texts) {
  std::vector<std::u32string> wide;
  std::size_t longest = 1;
  for (const std::string& text : texts) {
    wide.push_back(boost::locale::conv::utf_to_utf<char32_t>(text));
    longest = std::max(longest, wide.back().size());
  }
  std::string bytes = npy_header(fmt::format("<U{}", longest), {{"", std::ssize(texts)}});
  for (std::u32string& text : wide) {
    text.resize(longest);
    bytes.append(reinterpret_cast<const char*>(text.data()), longest * sizeof(char32_t));
  }
  return bytes;
}

}  // namespace geoplumb
