// How an error on any rank becomes one message. The rank tells rank 0 and stops. Rank 0 hears of it
// when it next waits for the others, throws it as its own, and ends the job.
#pragma once

#include "hosts/cli/process.hpp"

namespace geoplumb::mpi {

[[noreturn]] void report_and_stop(const cli::Failure& failure);
// On rank 0.
void throw_reported_failure();

}  // namespace geoplumb::mpi
