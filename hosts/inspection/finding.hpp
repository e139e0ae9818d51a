// What one check of a plugin came to.
#pragma once

#include <string>

namespace geoplumb::inspection {

struct Finding {
  enum class Status {
    ok,
    failed,
    inapplicable,  // the plugin makes no such promise
    skipped,       // it does, but the check could not run or could not decide
    bad_input,     // it could not run until the user gives inputs that work
  };

  Status status = Status::ok;
  std::string text;
};

inline Finding passed(std::string text) { return {Finding::Status::ok, std::move(text)}; }
inline Finding skipped(std::string text) { return {Finding::Status::skipped, std::move(text)}; }
inline Finding inapplicable(std::string text) {
  return {Finding::Status::inapplicable, std::move(text)};
}

}  // namespace geoplumb::inspection
