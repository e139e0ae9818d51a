// A rank takes tasks that follow each other, but a ladder's cold rungs cost the most. In this order
// any such stretch has rungs from all over it.
#pragma once

#include <numeric>

#include "core/values/shape.hpp"

namespace geoplumb {

// Steps of about the golden ratio's share, which reach each of `count` children once.
inline Index child_of_task(Index task, Index count) {
  Index step = count * 618 / 1000;
  while (std::gcd(step, count) > 1) ++step;
  return task * step % count;
}

}  // namespace geoplumb
