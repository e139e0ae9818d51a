#include "core/posterior/random.hpp"

#include <Random123/philox.h>

#include <Random123/boxmuller.hpp>
#include <Random123/uniform.hpp>
#include <algorithm>

namespace geoplumb {

RandomStream::RandomStream(const StreamName& name)
    : name_(name),
      abi_{sizeof abi_, this,
           [](void* stream, std::int64_t count, double* numbers) {
             std::generate_n(numbers, count,
                             [&] { return static_cast<RandomStream*>(stream)->uniform(); });
           },
           [](void* stream, std::int64_t count, double* numbers) {
             static_cast<RandomStream*>(stream)->normal(count, numbers);
           }} {}

std::uint64_t RandomStream::next() {
  if (taken_ % block_.size() == 0) {
    const auto block =
        r123::Philox4x64()({{taken_ / block_.size(), name_.iteration, name_.child, name_.owner}},
                           {{name_.seed, static_cast<std::uint64_t>(name_.purpose)}});
    std::ranges::copy(block.v, block_.begin());
  }
  return block_[taken_++ % block_.size()];
}

double RandomStream::uniform() { return r123::u01fixedpt<double>(next()); }

void RandomStream::normal(std::int64_t count, double* numbers) {
  for (std::int64_t i = 0; i < count; i += 2) {
    const std::uint64_t angle = next();
    const auto pair = r123::boxmuller(angle, next());
    numbers[i] = pair.x;
    if (i + 1 < count) numbers[i + 1] = pair.y;
  }
}

}  // namespace geoplumb
