// An HDF5 file of one matrix, which is written some whole columns at a time.
#pragma once

#include <span>

#include "core/document/node.hpp"
#include "core/values/shape.hpp"
#include "hosts/files/disk.hpp"
#include "hosts/files/grids/hdf5_lock.hpp"

namespace geoplumb {

class Hdf5Matrix {
 public:
  Hdf5Matrix(const fs::path& path, const char* name, Index rows, Index columns);

  // The number of columns that `append` is best given.
  Index columns_at_a_time() const { return width_; }
  // `columns` holds one after another.
  void append(std::span<const double> columns);
  // Of an integer, a number or a text.
  void set_attribute(const std::string& name, const Node& value);
  void commit();

 private:
  class Handle {
   public:
    Handle(std::int64_t id, const Hdf5Matrix& owner);
    ~Handle() { close(); }
    Handle(const Handle&) = delete;
    Handle& operator=(const Handle&) = delete;
    operator std::int64_t() const { return id_; }
    // Negative if it fails.
    int close();

   private:
    std::int64_t id_;
  };

  void check(std::int64_t status) const;
  std::int64_t create_dataset(const char* name, Index columns) const;

  std::unique_lock<std::recursive_mutex> lock_{hdf5_lock()};
  fs::path path_;
  Replacement replacement_;
  Index rows_, width_, height_, written_ = 0;
  Handle file_, dataset_;
};

}  // namespace geoplumb
