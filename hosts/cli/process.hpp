// How a program's process starts, and the message and exit status with which an error ends it.
#pragma once

#include <string>

namespace geoplumb::cli {

constexpr int failed = 1, bad_input = 2;

// Before any plugin is loaded.
void prepare_process();

struct Failure {
  int status = 0;
  std::string message;
};
// Of the exception that is being handled.
Failure current_failure();

}  // namespace geoplumb::cli
