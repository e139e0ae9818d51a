// A program's commands and options, and its exit status.
#pragma once

#include <functional>

#include "hosts/cli/arguments.hpp"

namespace geoplumb::cli {

constexpr int failed = 1, bad_input = 2;

using Command = std::function<int(const Arguments&)>;

struct Program {
  std::string name, summary;
  std::string default_threads;  // of `run`, in words
  Command run, evaluate;
  bool has_all_commands = false;
};

// Before any plugin is loaded.
void prepare_process();
// Prints any error, and returns the exit status.
int execute(const Program& program, int count, char** words);

struct Failure {
  int status = 0;
  std::string message;
};
// Of the exception that is being handled.
Failure current_failure();

}  // namespace geoplumb::cli
