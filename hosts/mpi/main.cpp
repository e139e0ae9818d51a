// The geoplumb-mpi command.
#include "hosts/cli/command_line.hpp"
#include "hosts/cli/console.hpp"
#include "hosts/cli/process.hpp"
#include "hosts/mpi/crew.hpp"
#include "hosts/mpi/failures.hpp"

namespace geoplumb::mpi {
namespace {

int lead(World& world, Crew& crew, int count, char** words) {
  const int status = cli::execute(
      {.name = "geoplumb-mpi",
       .summary = "geoplumb over several machines. Start it with mpirun.",
       .default_threads = "the rank's share of its processors",
       .run = [&](const cli::Arguments& arguments) { return crew.run(arguments); },
       .evaluate = [&](const cli::Arguments& arguments) { return crew.evaluate(arguments); }},
      count, words);
  if (!crew.can_finish()) MPI_Abort(MPI_COMM_WORLD, status);
  world.give({Order::Kind::finish});
  return status;
}

}  // namespace
}  // namespace geoplumb::mpi

int main(int count, char** words) {
  using namespace geoplumb;
  int support = 0, status = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &support);
  // After MPI, which has handlers of its own for crashes.
  cli::prepare_process();
  mpi::World world;
  mpi::Crew crew(world);
  try {
    if (world.rank() == 0) {
      status = mpi::lead(world, crew, count, words);
    } else {
      crew.serve();
    }
  } catch (const std::exception&) {
    const cli::Failure failure = cli::current_failure();
    if (world.rank() > 0) mpi::report_and_stop(failure);
    cli::print_note("error: " + failure.message);
    MPI_Abort(MPI_COMM_WORLD, failure.status);
  }
  MPI_Finalize();
  return status;
}
