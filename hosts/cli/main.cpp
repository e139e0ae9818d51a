// The geoplumb command.
#include "hosts/cli/command_line.hpp"
#include "hosts/cli/commands.hpp"
#include "hosts/cli/process.hpp"

int main(int count, char** words) {
  namespace cli = geoplumb::cli;
  cli::prepare_process();
  return cli::execute(
      {.name = "geoplumb",
       .summary =
           "Probabilistic geophysical inversion: what is down there, and how sure we can be.",
       .default_threads = "all processors",
       .run = cli::run,
       .evaluate = cli::evaluate,
       .has_all_commands = true},
      count, words);
}
