// Runs a check in a child process, so that a crash, a hang or an exit is a finding.
#pragma once

#include <functional>

#include "hosts/inspection/finding.hpp"

namespace geoplumb::inspection {

struct Outcome {
  Finding finding;
  std::string printed;  // to standard output and standard error
  bool hung = false;
};

// The caller has started no threads. The child is killed once no call into the plugin has begun or
// ended for `seconds`. An exception from the check is a failure.
Outcome isolate(const std::function<Finding()>& check, double seconds);

// The rest is for the child.

// Both end the child at once, and so work from any thread and from below a plugin's own frames.
[[noreturn]] void conclude(const Finding& finding);
[[noreturn]] void fail(const std::string& text);

// Says which inputs are in use. A failure quotes it.
void set_scene(const std::string& text);

// Marks a call into the plugin. `name` is a literal, whose address the parent shares.
class CallMark {
 public:
  explicit CallMark(const char* name);
  ~CallMark();
  CallMark(const CallMark&) = delete;
  CallMark& operator=(const CallMark&) = delete;

  // The call that this thread last returned from.
  static const char* latest();

 private:
  const char* outer_;
};

}  // namespace geoplumb::inspection
