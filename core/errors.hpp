// The two ways in which geoplumb gives up. Each message is ready to show to the user.
#pragma once

#include <stdexcept>

namespace geoplumb {

// The pipeline, a data file, a plugin's installation or the command line is at fault.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// The input was accepted, but the work failed.
class RunError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace geoplumb
