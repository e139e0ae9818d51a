// The two ends of a message.
#pragma once

#include <cstring>
#include <string>

#include "core/errors.hpp"
#include "core/posterior/ranks.hpp"

namespace geoplumb::mpi {

class Packer final : public Parcel {
 public:
  explicit Packer(std::vector<char>& message) : message_(message) {}

 private:
  void carry_bytes(void* bytes, std::size_t size) override {
    const char* begin = static_cast<const char*>(bytes);
    message_.insert(message_.end(), begin, begin + size);
  }

  std::vector<char>& message_;
};

class Unpacker final : public Parcel {
 public:
  explicit Unpacker(std::span<const char> message) : rest_(message) {}

 private:
  void carry_bytes(void* bytes, std::size_t size) override {
    if (size > rest_.size()) throw RunError("a message from another rank is too short.");
    if (size > 0) std::memcpy(bytes, rest_.data(), size);
    rest_ = rest_.subspan(size);
  }

  std::span<const char> rest_;
};

inline void carry_text(Parcel& parcel, std::string& text) {
  parcel.carry_length(text);
  parcel.carry(text.data(), text.size());
}

}  // namespace geoplumb::mpi
