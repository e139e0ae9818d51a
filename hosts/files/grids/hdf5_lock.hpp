// Neither HDF5 nor netCDF, which calls it, is safe for threads, and a host may have several runs.
#pragma once

#include <mutex>

namespace geoplumb {

inline std::recursive_mutex& hdf5_lock() {
  static std::recursive_mutex library;
  return library;
}

}  // namespace geoplumb
