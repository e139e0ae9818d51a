// A byte below 32 is followed by that many literal bytes and one more. Any other starts a copy of
// earlier output: 3 bits of length, a further byte of it if those are all set, and 13 of distance.
#include "hosts/files/grids/lzf.hpp"

namespace geoplumb {

std::size_t unpack_lzf(std::span<const unsigned char> input, std::span<unsigned char> output) {
  std::size_t from = 0, to = 0;
  while (from < input.size()) {
    const std::size_t control = input[from++], code = control >> 5;
    if (code == 0) {
      if (from + control >= input.size() || to + control >= output.size()) return 0;
      for (std::size_t k = 0; k <= control; ++k) output[to++] = input[from++];
      continue;
    }
    if (from + (code == 7 ? 2 : 1) > input.size()) return 0;
    const std::size_t length = 2 + code + (code == 7 ? input[from++] : 0);
    const std::size_t distance = ((control & 31) << 8) + input[from++] + 1;
    if (distance > to || to + length > output.size()) return 0;
    for (std::size_t k = 0; k < length; ++k, ++to) output[to] = output[to - distance];
  }
  return to;
}

}  // namespace geoplumb
