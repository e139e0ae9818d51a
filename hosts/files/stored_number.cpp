#include "hosts/files/stored_number.hpp"

#include <cmath>

namespace geoplumb {
namespace {

// A sign, seven bits of a power of 16, and a fraction of 24 bits. Recorders leave the fraction
// unnormalised, with leading zeros, which this allows and segyio's own conversion does not.
double from_ibm(std::uint64_t bits) {
  const int exponent = static_cast<int>((bits >> 24) & 0x7f) - 64;
  const double size = std::ldexp(static_cast<double>(bits & 0xffffff), 4 * exponent - 24);
  return (bits >> 31) != 0 ? 0 - size : size;
}

double from_half(std::uint64_t bits) {
  const int exponent = static_cast<int>((bits >> 10) & 0x1f);
  const auto fraction = static_cast<double>(bits & 0x3ff);
  const double size = exponent == 0     ? std::ldexp(fraction, -24)
                      : exponent < 0x1f ? std::ldexp(1024 + fraction, exponent - 25)
                      : fraction == 0   ? HUGE_VAL
                                        : std::nan("");
  return (bits >> 15) != 0 ? -size : size;
}

}  // namespace

std::uint64_t StoredNumber::bits(const char* bytes) const {
  std::uint64_t result = 0;
  for (int k = 0; k < width; ++k) {
    const char next = bytes[order == std::endian::big ? k : width - 1 - k];
    result = result << 8 | static_cast<unsigned char>(next);
  }
  return result;
}

std::int64_t StoredNumber::with_sign(const char* bytes) const {
  const int spare = 64 - 8 * width;
  return static_cast<std::int64_t>(bits(bytes) << spare) >> spare;
}

double StoredNumber::decode(const char* bytes) const {
  if (kind == Kind::signed_integer) return static_cast<double>(with_sign(bytes));
  const std::uint64_t all = bits(bytes);
  if (kind == Kind::unsigned_integer) return static_cast<double>(all);
  if (kind == Kind::ibm_float) return from_ibm(all);
  if (width == 2) return from_half(all);
  return width == 8 ? std::bit_cast<double>(all)
                    : std::bit_cast<float>(static_cast<std::uint32_t>(all));
}

double StoredNumber::wildness(std::string_view numbers) const {
  double total = 0, last = 0;
  for (std::size_t at = 0; at + width <= numbers.size(); at += width) {
    const double number = decode(&numbers[at]), size = std::abs(number);
    const bool extreme = size > 1e20 || (size > 0 && size < 1e-20);
    total += kind == Kind::ieee_float ? extreme : at == 0 ? 0 : std::abs(number - last);
    last = number;
  }
  return total;
}

StoredNumber StoredNumber::in_other_order() const {
  return {kind, width, order == std::endian::big ? std::endian::little : std::endian::big};
}

}  // namespace geoplumb
