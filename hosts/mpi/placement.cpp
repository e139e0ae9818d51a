#include "hosts/mpi/placement.hpp"

#include <omp.h>
#include <sched.h>

#include <algorithm>
#include <array>
#include <cstdlib>

namespace geoplumb::mpi {
namespace {

struct Seat {
  std::array<char, MPI_MAX_PROCESSOR_NAME> machine{};
  cpu_set_t processors{};
};

}  // namespace

Placement Placement::find(World& world) {
  std::vector<Seat> seats(world.count());
  Seat& own = seats[world.rank()];
  int length = 0;
  MPI_Get_processor_name(own.machine.data(), &length);
  sched_getaffinity(0, sizeof own.processors, &own.processors);
  world.share(
      world.count(), [](Index, Index) {},
      [&](Index rank, Parcel& parcel) { parcel.carry(seats[rank]); }, {});

  Placement placement{omp_get_max_threads(), 0};
  int rivals = 0;
  for (const Seat& seat : seats) {
    if (seat.machine != own.machine) continue;
    ++placement.ranks_on_machine;
    cpu_set_t common;
    CPU_AND(&common, &seat.processors, &own.processors);
    if (CPU_COUNT(&common) > 0) ++rivals;
  }
  if (!std::getenv("OMP_NUM_THREADS"))
    placement.threads = std::max(1, placement.threads / std::max(1, rivals));
  return placement;
}

}  // namespace geoplumb::mpi
