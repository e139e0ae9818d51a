#include "hosts/files/grids/hdf5_image.hpp"

#include "core/errors.hpp"
#include "hosts/files/grids/hdf5_lock.hpp"
#include "hosts/files/grids/lzf.hpp"

namespace geoplumb {
namespace {

// h5py records a chunk's size as the filter's third setting.
std::size_t filter_lzf(unsigned flags, std::size_t count, const unsigned* settings,
                       std::size_t bytes, std::size_t* capacity, void** buffer) {
  if ((flags & H5Z_FLAG_REVERSE) == 0 || count < 3) return 0;
  // Three bytes copy at most 264.
  const std::size_t room = settings[2];
  if (room > 88 * bytes) return 0;
  auto* output = static_cast<unsigned char*>(H5allocate_memory(room, true));
  if (!output) return 0;
  if (unpack_lzf({static_cast<unsigned char*>(*buffer), bytes}, {output, room}) == 0) {
    H5free_memory(output);
    return 0;
  }
  H5free_memory(*buffer);
  *buffer = output;
  return *capacity = room;
}

hid_t open_hdf5_image(std::string_view bytes) {
  // At exit the library would close a file that had failed to close once more, and crash.
  H5dont_atexit();
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  const H5Z_class2_t lzf{H5Z_CLASS_T_VERS, 32000, 0, 1, "lzf", nullptr, nullptr, filter_lzf};
  H5Zregister(&lzf);

  // The library would copy the bytes twice. These hand it the same ones, which it only reads.
  using Step = H5FD_file_image_op_t;
  char* image = const_cast<char*>(bytes.data());
  H5FD_file_image_callbacks_t sharing{
      [](std::size_t, Step, void* own) { return own; },
      [](void* to, const void*, std::size_t, Step, void*) { return to; },
      [](void*, std::size_t, Step, void*) -> void* { return nullptr; },
      [](void*, Step, void*) { return 0; },
      [](void* own) { return own; },
      [](void*) { return 0; },
      image};
  const Hdf5Id access(H5Pcreate(H5P_FILE_ACCESS));
  if (H5Pset_fapl_core(access, 1 << 16, false) < 0 ||
      H5Pset_file_image_callbacks(access, &sharing) < 0 ||
      H5Pset_file_image(access, image, bytes.size()) < 0) {
    return -1;
  }
  // An image needs a name that no file has.
  return H5Fopen("/dev/null/image", H5F_ACC_RDONLY, access);
}

}  // namespace

Hdf5Image::Hdf5Image(std::string_view bytes, std::string name)
    : lock_(hdf5_lock()),
      bytes_(bytes),
      name_(std::move(name)),
      file_(open_hdf5_image(bytes)),
      link_access_(H5Pcreate(H5P_LINK_ACCESS)) {
  check(file_);
  const H5L_elink_traverse_t forbid = [](const char*, const char*, const char*, const char*,
                                         unsigned*, hid_t, void*) { return -1; };
  check(H5Pset_elink_cb(link_access_, forbid, nullptr));
}

Hdf5Id Hdf5Image::open(const std::string& path) const {
  return Hdf5Id(H5Oopen(file_, path.c_str(), link_access_));
}

void Hdf5Image::check(std::int64_t status) const {
  if (status >= 0) return;
  throw InputError(name_ +
                   ": the HDF5 or netCDF-4 file is damaged or cut short, or a program is still "
                   "writing it.\nCopy it again.");
}

}  // namespace geoplumb
