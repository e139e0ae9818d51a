// Numbers as binary files store them.
#pragma once

#include <bit>
#include <cstdint>
#include <string_view>

namespace geoplumb {

struct StoredNumber {
  enum class Kind { signed_integer, unsigned_integer, ieee_float, ibm_float };

  // Exact, but for an integer past 2^53.
  double decode(const char* bytes) const;
  std::uint64_t bits(const char* bytes) const;
  std::int64_t with_sign(const char* bytes) const;
  StoredNumber in_other_order() const;
  // How unlike measurements a run of numbers is. With their bytes reversed, floats get random
  // exponents, and this counts the extreme ones; integers jump about, and this adds up the jumps.
  double wildness(std::string_view numbers) const;

  Kind kind = Kind::ieee_float;
  int width = 4;  // bytes: up to 8 for an integer, 2, 4 or 8 for IEEE, 4 for IBM
  std::endian order = std::endian::little;
};

}  // namespace geoplumb
