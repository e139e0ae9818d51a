#include <sys/wait.h>
#include <unistd.h>

#include <cmath>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <geoplumb/sdk/forward.hpp>
#include <latch>
#include <thread>

namespace {
using namespace geoplumb::sdk;

void exit_on_own_threads() {
  constexpr int count = 8;
  std::puts("STOP: no convergence");
  std::latch together(count);
  std::array<std::jthread, count> threads;
  for (std::jthread& thread : threads) {
    thread = std::jthread([&] {
      together.arrive_and_wait();
      std::exit(0);
    });
  }
}

double status_of_a_child() {
  const pid_t child = fork();
  if (child == 0) std::exit(7);
  int ending = 0;
  waitpid(child, &ending, 0);
  return WEXITSTATUS(ending);
}

class Faulty {
 public:
  explicit Faulty(ForwardSetup& setup)
      : x_(setup.input("x")),
        limit_(setup.input("above").number()),
        fault_(setup.input("fault").text()),
        y_(setup.output(fault_ == "unlisted_output" ? "z" : "y", {x_.axis(0)})) {
    if (fault_ == "throws_at_setup") throw std::runtime_error("the licence has expired");
    if (fault_ != "skips_a_row") return;
    setup.add_block({{0}});
    setup.add_block({{0}});
  }

  void compute(Compute& call) const {
    call.output(y_) = call.values(x_);
    if (has(call, "throws")) throw std::runtime_error("the solver blew up");
    if (has(call, "throws_a_number")) throw 7;
    if (has(call, "rejects")) throw Reject("is too large", x_.abi(), 0);
    if (has(call, "nan")) call.output(y_)[0] = std::nan("");
    if (has(call, "differs_by_process")) call.output(y_)[0] += 1e-9 * getpid();
    if (has(call, "crashes")) std::raise(SIGSEGV);
    if (has(call, "aborts")) std::abort();
    if (has(call, "exits")) std::exit(0);
    if (has(call, "exits_on_own_threads")) exit_on_own_threads();
    if (has(call, "forks")) call.output(y_)[0] = status_of_a_child();
  }
  void pullback(Pullback& call) const {
    call.cotangent(x_) += call.cotangent(y_) * (has(call, "wrong_gradient") ? 1.01 : 1);
    if (has(call, "nan_gradient")) call.cotangent(x_)[0] = std::nan("");
  }
  void pushforward(Pushforward& call) const {
    call.tangent(y_) = call.tangent(x_) * (has(call, "wrong_pushforward") ? 1.01 : 1);
  }

 private:
  bool has(const Call& call, std::string_view fault) const {
    return fault_ == fault && call.value(x_) > limit_;
  }

  Input x_;
  double limit_;
  std::string_view fault_;
  Output y_;
};

}  // namespace

GEOPLUMB_FORWARD_PLUGIN(Faulty)
