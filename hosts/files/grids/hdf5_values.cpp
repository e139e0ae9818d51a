#include "hosts/files/grids/hdf5_values.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "core/errors.hpp"
#include "hosts/files/limits.hpp"

namespace geoplumb {
namespace {

// Reads all elements as the type into the buffer.
using Hdf5Reading = std::function<herr_t(hid_t type, void* buffer)>;

bool holds_hdf5_numbers(hid_t type) {
  const H5T_class_t kind = H5Tget_class(type);
  return kind == H5T_INTEGER || kind == H5T_FLOAT || kind == H5T_ENUM;
}

// Empty if the reading fails.
std::vector<std::string> read_hdf5_texts(hid_t stored, std::size_t count, const Hdf5Reading& read) {
  const Hdf5Id type(H5Tcopy(stored));
  std::vector<std::string> texts;
  if (H5Tis_variable_str(type) > 0) {
    std::vector<char*> pointers(count);
    if (read(type, static_cast<void*>(pointers.data())) < 0) return {};
    for (char* text : pointers) {
      texts.emplace_back(text ? text : "");
      H5free_memory(text);
    }
    return texts;
  }
  const std::size_t width = H5Tget_size(type);
  std::string joined(count * width, 0);
  if (read(type, joined.data()) < 0) return {};
  for (std::size_t k = 0; k < count; ++k) {
    std::string& text = texts.emplace_back(joined.substr(k * width, width));
    text.resize(std::min(text.find('\0'), text.find_last_not_of(' ') + 1));
  }
  return texts;
}

Value read_hdf5_column(const Hdf5Image& image, hid_t type, Index count, const Hdf5Reading& read) {
  if (holds_hdf5_numbers(type)) {
    Numbers numbers(count);
    image.check(read(H5T_NATIVE_DOUBLE, numbers.data()));
    return Value::array({{"", count}}, std::move(numbers));
  }
  const std::vector<std::string> texts = read_hdf5_texts(type, count, read);
  image.check(std::ssize(texts) - count);
  return column_of_texts(texts);
}

class Hdf5Dataset {
 public:
  Hdf5Dataset(const Hdf5Image& image, const std::string& path)
      : image_(image),
        path_(path),
        subject_(fmt::format("{}: \"{}\"", image.name(), path)),
        dataset_(image.open(path)) {}

  Value read() const {
    H5L_info_t link{};
    if (dataset_ < 0 && H5Lget_info(image_.root(), path_.c_str(), &link, H5P_DEFAULT) >= 0 &&
        link.type == H5L_TYPE_HARD) {
      refuse(
          "is damaged, or in a format that is newer than this machine's HDF5 library.\nWrite it "
          "again, as with libver=\"v110\" in h5py, and not \"latest\".");
    }
    if (dataset_ < 0 || is_stored_elsewhere(dataset_)) {
      refuse("is kept in another file, and only files under \"data\" are opened.\nName that file.");
    }
    const Hdf5Id type(H5Dget_type(dataset_)), settings(H5Dget_create_plist(dataset_));
    require_filters(settings);
    const Index count = count_elements(type, settings);
    if (H5Tget_class(type) == H5T_COMPOUND) return read_fields(type, count);
    require_readable(type);
    return read_hdf5_column(image_, type, count, [&](hid_t wanted, void* buffer) {
      return H5Dread(dataset_, wanted, H5S_ALL, H5S_ALL, H5P_DEFAULT, buffer);
    });
  }

 private:
  [[noreturn]] void refuse(const std::string& text) const {
    throw InputError(subject_ + " " + text);
  }

  void require_readable(hid_t type) const {
    if (holds_hdf5_numbers(type) || H5Tget_class(type) == H5T_STRING) return;
    refuse("holds neither numbers nor labels.\nSave it as a plain array of real numbers.");
  }

  void require_filters(hid_t settings) const {
    for (int k = 0; k < H5Pget_nfilters(settings); ++k) {
      const H5Z_filter_t filter =
          H5Pget_filter2(settings, k, nullptr, nullptr, nullptr, 0, nullptr, nullptr);
      if (H5Zfilter_avail(filter) > 0) continue;
      refuse(
          fmt::format("is compressed with HDF5's filter {}, which is not installed.\nRewrite "
                      "it, as with `h5repack -f GZIP=4` or `nccopy -d 4`.",
                      filter));
    }
  }

  // Only once the file is known to be able to hold them.
  Index count_elements(hid_t type, hid_t settings) const {
    std::array<hsize_t, H5S_MAX_RANK> lengths{};
    const auto product = [&](int rank) {
      image_.check(rank);
      double count = 1;
      for (int k = 0; k < rank; ++k) count *= static_cast<double>(lengths[k]);
      return count;
    };
    const Hdf5Id space(H5Dget_space(dataset_));
    const double count = product(H5Sget_simple_extent_dims(space, lengths.data(), nullptr));
    const auto width = static_cast<double>(std::max<std::size_t>(H5Tget_size(type), 1));
    const auto stored = static_cast<double>(H5Dget_storage_size(dataset_));
    if (count == 0 || stored == 0) refuse("has no values: none were written.");
    if (H5Pget_layout(settings) == H5D_CHUNKED) {
      const double chunk = product(H5Pget_chunk(settings, H5S_MAX_RANK, lengths.data()));
      require_credible_size(std::max(count, chunk) * width, image_.size(), subject_);
    } else if (count * width > static_cast<double>(image_.size())) {
      refuse(fmt::format("needs {:.0f} bytes, but the file has {}.\nCopy it again.", count * width,
                         image_.size()));
    }
    // Unpacking and reordering each make a copy.
    require_memory(static_cast<Index>(count) * 2 * Index{sizeof(double)},
                   {std::make_shared<Source>(Source{subject_, {}}), 0, ""},
                   "Cut out the part that is used.");
    return static_cast<Index>(count);
  }

  Value read_fields(hid_t type, Index count) const {
    const Hdf5Id space(H5Dget_space(dataset_));
    if (H5Sget_simple_extent_ndims(space) != 1) {
      refuse("has fields, as complex numbers do, but is no list of rows.\nSave real numbers.");
    }
    Value table{.kind = Value::Kind::table, .shape = {{"", count}}};
    for (int k = 0; k < H5Tget_nmembers(type); ++k) {
      const std::unique_ptr<char, herr_t (*)(void*)> name(H5Tget_member_name(type, k),
                                                          H5free_memory);
      const Hdf5Id field(H5Tget_member_type(type, k));
      require_readable(field);
      const auto read_field = [&](hid_t wanted, void* buffer) {
        const Hdf5Id row(H5Tcreate(H5T_COMPOUND, H5Tget_size(wanted)));
        image_.check(H5Tinsert(row, name.get(), 0, wanted));
        return H5Dread(dataset_, row, H5S_ALL, H5S_ALL, H5P_DEFAULT, buffer);
      };
      table.parts.push_back(read_hdf5_column(image_, field, count, read_field));
      table.parts.back().name = name.get();
      table.parts.back().origin = {image_.name(), name.get()};
    }
    image_.check(std::ssize(table.parts) - 1);
    return table;
  }

  const Hdf5Image& image_;
  std::string path_, subject_;
  Hdf5Id dataset_;
};

// Only short ones say anything of axes or packing, so a long one counts as empty.
struct Hdf5Attribute {
  Hdf5Attribute(hid_t object, const char* name)
      : id(H5Aexists(object, name) > 0 ? H5Aopen(object, name, H5P_DEFAULT) : -1),
        type(id < 0 ? -1 : H5Aget_type(id)) {
    if (type < 0) return;
    const hssize_t stated = H5Sget_simple_extent_npoints(Hdf5Id(H5Aget_space(id)));
    if (stated > 0 && stated <= 64 && H5Tget_size(type) <= 1 << 16) count = stated;
  }
  Hdf5Id id, type;
  std::size_t count = 0;
};

}  // namespace

bool is_stored_elsewhere(hid_t dataset) {
  const Hdf5Id settings(H5Dget_create_plist(dataset));
  return H5Pget_layout(settings) == H5D_VIRTUAL || H5Pget_external_count(settings) > 0;
}

Value read_hdf5_values(const Hdf5Image& image, const std::string& path) {
  return Hdf5Dataset(image, path).read();
}

std::vector<double> attribute_numbers(hid_t object, const char* name) {
  const Hdf5Attribute attribute(object, name);
  if (attribute.count == 0 || !holds_hdf5_numbers(attribute.type)) return {};
  std::vector<double> numbers(attribute.count);
  if (H5Aread(attribute.id, H5T_NATIVE_DOUBLE, numbers.data()) < 0) return {};
  return numbers;
}

std::vector<std::string> attribute_texts(hid_t object, const char* name) {
  const Hdf5Attribute attribute(object, name);
  if (attribute.count == 0 || H5Tget_class(attribute.type) != H5T_STRING) return {};
  return read_hdf5_texts(attribute.type, attribute.count, [&](hid_t wanted, void* buffer) {
    return H5Aread(attribute.id, wanted, buffer);
  });
}

std::vector<hobj_ref_t> attached_scales(hid_t dataset) {
  const Hdf5Attribute attribute(dataset, "DIMENSION_LIST");
  if (attribute.count == 0) return {};
  std::vector<hvl_t> lists(attribute.count);
  if (H5Aread(attribute.id, Hdf5Id(H5Tvlen_create(H5T_STD_REF_OBJ)), lists.data()) < 0) return {};
  std::vector<hobj_ref_t> scales;
  for (const hvl_t& list : lists) {
    scales.push_back(list.len > 0 ? *static_cast<const hobj_ref_t*>(list.p) : 0);
    H5free_memory(list.p);
  }
  return scales;
}

}  // namespace geoplumb
