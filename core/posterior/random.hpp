// Counter-based random numbers (Philox). A stream is named, not stored, so that any thread, rank
// or resumed run gets the same numbers from the same name.
#pragma once

#include <geoplumb/abi/random.h>

#include <array>
#include <cstdint>

namespace geoplumb {

struct StreamName {
  enum class Purpose : std::uint64_t { step, start, truth, noise, survey, check };

  std::uint64_t seed = 0;
  Purpose purpose = Purpose::step;
  std::uint64_t owner = 0;  // a chain, or a hash of a name
  std::uint64_t child = 0;
  std::uint64_t iteration = 0;
};

class RandomStream {
 public:
  explicit RandomStream(const StreamName& name);
  RandomStream(const RandomStream&) = delete;
  RandomStream& operator=(const RandomStream&) = delete;

  double uniform();
  void normal(std::int64_t count, double* numbers);
  const gp_random* abi() const { return &abi_; }

 private:
  std::uint64_t next();

  StreamName name_;
  std::uint64_t taken_ = 0;
  std::array<std::uint64_t, 4> block_ = {};
  gp_random abi_;
};

}  // namespace geoplumb
