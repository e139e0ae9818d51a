// What this rank has of its machine, given the other ranks there.
#pragma once

#include "hosts/mpi/world.hpp"

namespace geoplumb::mpi {

struct Placement {
  // All ranks call it together.
  static Placement find(World& world);

  int threads = 1;  // OMP_NUM_THREADS, or else its share of the processors that it may use
  Index ranks_on_machine = 1;  // with itself
};

}  // namespace geoplumb::mpi
