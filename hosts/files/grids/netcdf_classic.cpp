// header    = magic records dimensions attributes variables
// dimension = name length                 a length of 0 stands for the number of records
// attribute = name type count values
// variable  = name rank dimension... attributes type size begin
//
// Numbers are big-endian, lists start with a tag and a count, and entries are padded to 4 bytes.
#include "hosts/files/grids/netcdf_classic.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "core/errors.hpp"
#include "hosts/files/limits.hpp"
#include "hosts/files/stored_number.hpp"

namespace geoplumb {
namespace {

Index padded_to_four(Index bytes) { return (bytes + 3) / 4 * 4; }

std::string up_to_null(std::string_view text) {
  return std::string(text.substr(0, text.find('\0')));
}

// Where a variable's values are: `slabs` runs of `slab_bytes`, one in each record.
struct ClassicExtent {
  StoredNumber type;
  bool is_text = false, in_records = false;
  Index begin = 0, slab_bytes = 0, slabs = 1, stride = 0;
  Index label_bytes = 1;
};

Value read_classic_values(std::string_view bytes, const ClassicExtent& extent) {
  std::string joined;
  Numbers numbers;
  if (!extent.is_text) numbers.reserve(extent.slabs * extent.slab_bytes / extent.type.width);
  for (Index slab = 0; slab < extent.slabs; ++slab) {
    const std::string_view run =
        bytes.substr(extent.begin + slab * extent.stride, extent.slab_bytes);
    if (extent.is_text) joined += run;
    for (std::size_t at = 0; !extent.is_text && at < run.size(); at += extent.type.width) {
      numbers.push_back(extent.type.decode(&run[at]));
    }
  }
  const Shape flat{{"", std::ssize(numbers)}};
  if (!extent.is_text) return Value::array(flat, std::move(numbers));
  std::vector<std::string> labels;
  for (std::size_t at = 0; at < joined.size(); at += extent.label_bytes) {
    labels.push_back(up_to_null(std::string_view(joined).substr(at, extent.label_bytes)));
  }
  return column_of_texts(labels);
}

class ClassicNetcdfReader {
 public:
  ClassicNetcdfReader(std::string_view bytes, const std::string& file)
      : bytes_(bytes), file_(file) {}

  StoredVariables read() {
    if (!is_classic_netcdf(bytes_)) refuse("it does not start with \"CDF\"");
    const char version = take(4)[3];
    count_bytes_ = version == 5 ? 8 : 4;
    const int offset_bytes = version == 1 ? 4 : 8;
    const std::string_view records = take(count_bytes_);
    for (Index left = start_list(0x0A); left > 0; --left) {
      const std::string name = take_name();
      dimensions_.push_back({name, take_integer(count_bytes_), name});
    }
    StoredVariable whole_file;
    take_attributes(whole_file);
    for (Index left = start_list(0x0B); left > 0; --left) take_variable(offset_bytes);
    place_records(records);
    for (std::size_t k = 0; k < variables_.size(); ++k) finish(variables_[k], extents_[k]);
    return std::move(variables_);
  }

 private:
  [[noreturn]] void refuse(const std::string& cause) const {
    throw InputError(fmt::format("{}: the netCDF file is damaged or cut short: {}.\nCopy it again.",
                                 file_, cause));
  }

  std::string_view take(Index count) {
    if (count > std::ssize(bytes_) - at_) refuse("its header runs past its end");
    at_ += count;
    return bytes_.substr(at_ - count, count);
  }
  Index integer_in(std::string_view field) const {
    const StoredNumber type{StoredNumber::Kind::unsigned_integer, static_cast<int>(field.size()),
                            std::endian::big};
    const std::uint64_t number = type.bits(field.data());
    if (number >> 56 != 0) refuse(fmt::format("its header has the size {}", number));
    return static_cast<Index>(number);
  }
  Index take_integer(int width) { return integer_in(take(width)); }
  std::string_view take_padded(Index count) { return take(padded_to_four(count)).substr(0, count); }
  std::string take_name() { return std::string(take_padded(take_integer(count_bytes_))); }

  Index start_list(Index wanted) {
    const Index tag = take_integer(4), count = take_integer(count_bytes_);
    if (tag != wanted && count != 0) refuse("a list in its header has the wrong tag");
    if (count > (std::ssize(bytes_) - at_) / 8) refuse("its header runs past its end");
    return count;
  }

  ClassicExtent take_type() {
    using enum StoredNumber::Kind;
    constexpr std::array kinds{signed_integer,   unsigned_integer, signed_integer,
                               signed_integer,   ieee_float,       ieee_float,
                               unsigned_integer, unsigned_integer, unsigned_integer,
                               signed_integer,   unsigned_integer};
    constexpr std::array widths{1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8};
    const Index code = take_integer(4);
    if (code < 1 || code > std::ssize(kinds)) refuse(fmt::format("there is no type {}", code));
    return {.type = {kinds[code - 1], widths[code - 1], std::endian::big}, .is_text = code == 2};
  }

  void take_attributes(StoredVariable& variable) {
    for (Index left = start_list(0x0C); left > 0; --left) {
      const std::string name = take_name();
      const ClassicExtent kind = take_type();
      const std::string_view values = take_padded(take_integer(count_bytes_) * kind.type.width);
      if (kind.is_text) variable.texts[name] = up_to_null(values);
      for (std::size_t at = 0; !kind.is_text && at < values.size(); at += kind.type.width) {
        variable.numbers[name].push_back(kind.type.decode(&values[at]));
      }
    }
  }

  void take_variable(int offset_bytes) {
    StoredVariable& variable = variables_.emplace_back(StoredVariable{take_name()});
    const Index rank = take_integer(count_bytes_);
    if (rank > Index{most_stored_axes}) {
      refuse(fmt::format("\"{}\" has more than {} axes", variable.path, most_stored_axes));
    }
    double count = 1;
    for (Index k = 0; k < rank; ++k) {
      const Index dimension = take_integer(count_bytes_);
      if (dimension >= std::ssize(dimensions_) || (k > 0 && dimensions_[dimension].length == 0)) {
        refuse(fmt::format("\"{}\" has an impossible dimension", variable.path));
      }
      const Index length = variable.axes.emplace_back(dimensions_[dimension]).length;
      count *= static_cast<double>(std::max<Index>(length, 1));
    }
    take_attributes(variable);
    ClassicExtent& extent = extents_.emplace_back(take_type());
    take(count_bytes_);  // the size, which overflows for a large variable
    extent.begin = take_integer(offset_bytes);
    extent.in_records = rank > 0 && variable.axes[0].length == 0;
    if (!extent.in_records) require_bytes(variable, count * extent.type.width);
    // With no records yet, one may be larger than the file.
    extent.slab_bytes = static_cast<Index>(std::min(count * extent.type.width, 0x1p40));
  }

  void place_records(std::string_view stated) {
    const Index sharers = std::ranges::count(extents_, true, &ClassicExtent::in_records);
    Index stride = 0, first = std::ssize(bytes_);
    for (const ClassicExtent& extent : extents_) {
      if (!extent.in_records) continue;
      // A variable that has the records to itself is not padded.
      stride += sharers == 1 ? extent.slab_bytes : padded_to_four(extent.slab_bytes);
      stride = std::min(stride, Index{1} << 56);
      first = std::min(first, extent.begin);
    }
    // A file that was written as a stream leaves the count to its size.
    const bool streamed = stated.find_first_not_of('\xFF') == std::string_view::npos;
    for (ClassicExtent& extent : extents_) {
      if (!extent.in_records) continue;
      extent.stride = stride;
      extent.slabs = streamed ? (std::ssize(bytes_) - first) / stride : integer_in(stated);
    }
  }

  void require_bytes(const StoredVariable& variable, double end) const {
    if (end <= static_cast<double>(bytes_.size())) return;
    refuse(fmt::format("\"{}\" needs {:.0f} bytes, but the file has {}", variable.path, end,
                       bytes_.size()));
  }

  void finish(StoredVariable& variable, ClassicExtent& extent) const {
    if (extent.in_records) variable.axes[0].length = extent.slabs;
    if (extent.slabs > 0) {
      require_bytes(variable,
                    static_cast<double>(extent.begin + extent.slab_bytes) +
                        static_cast<double>(extent.slabs - 1) * static_cast<double>(extent.stride));
    }
    if (extent.type.kind != StoredNumber::Kind::ieee_float) {
      variable.integer_bytes = extent.type.width;
      variable.is_unsigned = extent.type.kind == StoredNumber::Kind::unsigned_integer;
    }
    if (extent.is_text && !variable.axes.empty()) {
      extent.label_bytes = std::max<Index>(variable.axes.back().length, 1);
      variable.axes.pop_back();
    }
    variable.read = [bytes = bytes_, extent] { return read_classic_values(bytes, extent); };
  }

  std::string_view bytes_;
  const std::string& file_;
  Index at_ = 0;
  int count_bytes_ = 4;
  std::vector<StoredAxis> dimensions_;
  StoredVariables variables_;
  std::vector<ClassicExtent> extents_;  // for each variable
};

}  // namespace

bool is_classic_netcdf(std::string_view bytes) {
  return bytes.starts_with("CDF\x01") || bytes.starts_with("CDF\x02") ||
         bytes.starts_with("CDF\x05");
}

StoredVariables parse_classic_netcdf(std::string_view bytes, const std::string& file) {
  return ClassicNetcdfReader(bytes, file).read();
}

}  // namespace geoplumb
