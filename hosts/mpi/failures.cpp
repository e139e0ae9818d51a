#include "hosts/mpi/failures.hpp"

#include <fmt/core.h>
#include <mpi.h>

#include <array>
#include <chrono>
#include <thread>

#include "core/errors.hpp"

namespace geoplumb::mpi {

// No other message goes from one rank to another, so the tag can be the exit status.
void report_and_stop(const cli::Failure& failure) {
  int rank = 0, length = 0;
  std::array<char, MPI_MAX_PROCESSOR_NAME> machine{};
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Get_processor_name(machine.data(), &length);
  const std::string text =
      fmt::format("{}\nThat was on rank {}, on {}.", failure.message, rank, machine.data());
  MPI_Send(text.data(), static_cast<int>(text.size()), MPI_CHAR, 0, failure.status, MPI_COMM_WORLD);
  // MPI moves messages only while it is being called.
  for (int found = 0;; std::this_thread::sleep_for(std::chrono::milliseconds(10)))
    MPI_Iprobe(0, MPI_ANY_TAG, MPI_COMM_WORLD, &found, MPI_STATUS_IGNORE);
}

void throw_reported_failure() {
  int found = 0, length = 0;
  MPI_Status status;
  MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, &found, &status);
  if (found == 0) return;
  MPI_Get_count(&status, MPI_CHAR, &length);
  std::string text(length, ' ');
  MPI_Recv(text.data(), length, MPI_CHAR, status.MPI_SOURCE, status.MPI_TAG, MPI_COMM_WORLD,
           MPI_STATUS_IGNORE);
  if (status.MPI_TAG == cli::bad_input) throw InputError(text);
  throw RunError(text);
}

}  // namespace geoplumb::mpi
