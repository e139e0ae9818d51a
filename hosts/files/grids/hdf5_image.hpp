// An HDF5 file opened from memory, with no way from it to any other file.
#pragma once

#include <hdf5.h>

#include <mutex>
#include <string>

namespace geoplumb {

// Closes what it names. A negative one stands for a failure, and fails each call that it is given
// to.
class Hdf5Id {
 public:
  explicit Hdf5Id(hid_t id) : id_(id) {}
  ~Hdf5Id() {
    if (id_ >= 0) H5Idec_ref(id_);
  }
  Hdf5Id(const Hdf5Id&) = delete;
  Hdf5Id& operator=(const Hdf5Id&) = delete;
  operator hid_t() const { return id_; }

 private:
  hid_t id_;
};

// It holds the library's lock, so it must end on the thread where it began.
class Hdf5Image {
 public:
  // `bytes` must outlive it. `name` is for errors.
  Hdf5Image(std::string_view bytes, std::string name);

  hid_t root() const { return file_; }
  // The object at a path, unless the way there leaves the file.
  Hdf5Id open(const std::string& path) const;
  const std::string& name() const { return name_; }
  std::size_t size() const { return bytes_.size(); }
  // Throws an InputError if the status is negative.
  void check(std::int64_t status) const;

 private:
  std::unique_lock<std::recursive_mutex> lock_;
  std::string_view bytes_;
  std::string name_;
  Hdf5Id file_, link_access_;
};

}  // namespace geoplumb
