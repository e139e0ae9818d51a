// LZF, the compression that h5py adds to HDF5.
#pragma once

#include <cstddef>
#include <span>

namespace geoplumb {

// Returns how many bytes it wrote; 0 if the input is damaged or the output too small.
std::size_t unpack_lzf(std::span<const unsigned char> input, std::span<unsigned char> output);

}  // namespace geoplumb
