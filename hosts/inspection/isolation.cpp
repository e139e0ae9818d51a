#include "hosts/inspection/isolation.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <chrono>
#include <csignal>
#include <cstdio>
#include <cstring>
#include <memory>
#include <thread>

#include "core/errors.hpp"

namespace geoplumb::inspection {
namespace {

// In memory that parent and child share.
struct Logbook {
  std::atomic<std::uint64_t> events = 0;
  std::atomic<int> open_calls = 0;
  std::atomic<const char*> last_begun = nullptr, fatal_call = nullptr;
  std::atomic<bool> concluding = false, concluded = false;
  Finding::Status status = Finding::Status::ok;
  std::array<char, 4096> text = {};
  std::array<char, 1024> scene = {};
};

Logbook* logbook = nullptr;
thread_local const char* open_call = nullptr;
thread_local const char* closed_call = "";

void write_finding(const Finding& finding) {
  while (logbook->concluding.exchange(true)) pause();
  logbook->status = finding.status;
  std::snprintf(logbook->text.data(), logbook->text.size(), "%s", finding.text.c_str());
  logbook->concluded = true;
}

void note_fatal_call(int number) {
  logbook->fatal_call = open_call;
  std::signal(number, SIG_DFL);
  std::raise(number);
}

[[noreturn]] void be_the_child(const std::function<Finding()>& check, int output) {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  const rlimit no_core{0, 0}, little_output{1 << 24, 1 << 24};
  setrlimit(RLIMIT_CORE, &no_core);
  setrlimit(RLIMIT_FSIZE, &little_output);
  dup2(open("/dev/null", O_RDONLY), STDIN_FILENO);
  dup2(output, STDOUT_FILENO);
  dup2(output, STDERR_FILENO);
  struct sigaction action {};
  action.sa_handler = note_fatal_call;
  action.sa_flags = SA_ONSTACK;
  for (const int number : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT}) {
    sigaction(number, &action, nullptr);
  }
  std::atexit([] {
    if (logbook->concluded) return;
    logbook->fatal_call = open_call;
    std::fflush(nullptr);
    _exit(1);
  });
  try {
    write_finding(check());
  } catch (const std::exception& error) {
    fail(error.what());
  } catch (...) {
    fail("it let an exception escape.\nCatch every exception before it reaches the ABI.");
  }
  // Not _exit: Fortran's run-time library holds back what was printed until now.
  std::exit(0);
}

// False if the child had to be killed.
bool await(pid_t child, const Logbook& book, double seconds, int& ending) {
  auto last_change = std::chrono::steady_clock::now();
  for (std::uint64_t seen = 0; waitpid(child, &ending, WNOHANG) == 0;) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
    const auto now = std::chrono::steady_clock::now();
    if (const std::uint64_t events = book.events; events != seen) {
      seen = events;
      last_change = now;
    } else if (std::chrono::duration<double>(now - last_change).count() > seconds) {
      kill(child, SIGKILL);
      waitpid(child, &ending, 0);
      return false;
    }
  }
  return true;
}

std::string explain_hang(const Logbook& book, double seconds) {
  if (book.open_calls == 0) {
    return fmt::format(
        "the host spent {} s outside the plugin.\nGive a smaller pipeline, or a longer --timeout.",
        seconds);
  }
  return fmt::format(
      "it hung: {} did not return within {} s.\nLook for an endless loop. If it is only slow, give "
      "a longer --timeout.",
      book.last_begun.load(), seconds);
}

std::string explain_death(const Logbook& book, int ending) {
  const char* call = book.fatal_call;
  if (!call && book.open_calls > 0) call = book.last_begun;
  const std::string where = call ? fmt::format("in {}", call)
                            : book.last_begun
                                ? fmt::format("some time after {}", book.last_begun.load())
                                : "before its first call";
  if (!WIFSIGNALED(ending)) {
    return fmt::format(
        "it ended the program {}.\nReturn GP_FAILED with a message instead of calling exit or "
        "STOP.",
        where);
  }
  return fmt::format(
      "it crashed {} ({}).\n{}", where, strsignal(WTERMSIG(ending)),
      call ? "Check that the manifest lists every input that it reads, and run it under a debugger "
             "or valgrind."
           : "It may have damaged memory that is not its own. Run it under valgrind.");
}

}  // namespace

Outcome isolate(const std::function<Finding()>& check, double seconds) {
  const auto give_up = [] {
    throw RunError(fmt::format("cannot start a process for the check: {}.", std::strerror(errno)));
  };
  void* shared =
      mmap(nullptr, sizeof(Logbook), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (shared == MAP_FAILED) give_up();
  const std::unique_ptr<Logbook, void (*)(Logbook*)> book(
      new (shared) Logbook, [](Logbook* own) { munmap(own, sizeof *own); });
  const int output = memfd_create("printed", 0);
  if (output < 0) give_up();
  // An ignored SIGCHLD, which a caller can hand down, would discard how the child ended.
  std::signal(SIGCHLD, SIG_DFL);
  std::fflush(nullptr);
  const pid_t child = fork();
  if (child < 0) give_up();
  if (child == 0) {
    logbook = book.get();
    be_the_child(check, output);
  }

  int ending = 0;
  Outcome outcome;
  outcome.hung = !await(child, *book, seconds, ending);
  outcome.printed.resize(200);
  outcome.printed.resize(
      std::max<ssize_t>(0, pread(output, outcome.printed.data(), outcome.printed.size(), 0)));
  close(output);

  book->text.back() = book->scene.back() = 0;
  outcome.finding = {Finding::Status::failed, ""};
  if (outcome.hung) {
    outcome.finding.text = explain_hang(*book, seconds);
  } else if (book->concluded && WIFEXITED(ending)) {
    outcome.finding = {book->status, book->text.data()};
  } else {
    outcome.finding.text = explain_death(*book, ending);
  }
  if (outcome.finding.status == Finding::Status::failed && book->scene[0] != 0) {
    outcome.finding.text += fmt::format("\nThe inputs: {}.", book->scene.data());
  }
  return outcome;
}

void conclude(const Finding& finding) {
  write_finding(finding);
  std::fflush(nullptr);
  _exit(0);
}

void fail(const std::string& text) { conclude({Finding::Status::failed, text}); }

void set_scene(const std::string& text) {
  std::snprintf(logbook->scene.data(), logbook->scene.size(), "%s", text.c_str());
}

CallMark::CallMark(const char* name) : outer_(open_call) {
  logbook->last_begun = open_call = name;
  ++logbook->open_calls;
  ++logbook->events;
}

CallMark::~CallMark() {
  closed_call = open_call;
  open_call = outer_;
  --logbook->open_calls;
  ++logbook->events;
}

const char* CallMark::latest() { return closed_call; }

}  // namespace geoplumb::inspection
