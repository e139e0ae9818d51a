// A program's commands and options.
#pragma once

#include <functional>

#include "hosts/cli/arguments.hpp"

namespace geoplumb::cli {

using Command = std::function<int(const Arguments&)>;

struct Program {
  std::string name, summary;
  std::string default_threads;  // of `run`, in words
  Command run, evaluate;
  bool has_all_commands = false;
};

// Prints any error, and returns the exit status.
int execute(const Program& program, int count, char** words);

}  // namespace geoplumb::cli
