#include "hosts/cli/signals.hpp"

#include <dlfcn.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <ctime>

#include "core/plugins/plugin.hpp"

namespace geoplumb::cli {
namespace {

std::atomic<bool> interrupted = false;
// Not its children, which may end as they like.
pid_t watched_process = 0;

// Signal handlers may not allocate or use the C library's streams.
void say(std::string_view text) {
  [[maybe_unused]] const ssize_t ignored = write(STDERR_FILENO, text.data(), text.size());
}

// Of several threads that fail at once, the first speaks and ends the process.
void begin_last_words() {
  static std::atomic_flag spoken;
  while (spoken.test_and_set()) pause();
  say("\nerror: ");
}

[[noreturn]] void end_last_words(std::string_view what) {
  say(" ");
  say(what);
  say(".\nTell its author. A run keeps its draws up to the last checkpoint.\n");
  _exit(1);
}

void blame_plugin(std::string_view what) {
  const Plugin* plugin = ActivePlugin::current();
  if (!plugin) return;
  begin_last_words();
  say("the plugin \"");
  say(plugin->manifest.name);
  say("\" (");
  say(plugin->manifest_file.native());
  say(")");
  end_last_words(what);
}

[[noreturn]] void on_early_exit(const void* caller) {
  constexpr std::string_view what = "ended the program";
  // It may have printed why.
  std::fflush(stdout);
  blame_plugin(what);
  // The thread is one that a plugin or a library started.
  begin_last_words();
  Dl_info library{};
  say(dladdr(caller, &library) != 0 ? library.dli_fname : "a library");
  end_last_words(what);
}

void on_crash(int number) {
  blame_plugin(number == SIGABRT  ? "crashed: it aborted"
               : number == SIGFPE ? "crashed: an arithmetic fault"
               : number == SIGILL ? "crashed: an illegal instruction"
                                  : "crashed: a bad memory access");
  std::signal(number, SIG_DFL);
  std::raise(number);
}

void on_interruption(int number) {
  static std::atomic<double> first_time = 0;
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC, &now);
  const double time = static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
  double first = 0;
  const bool is_first = first_time.compare_exchange_strong(first, time);
  interrupted = true;
  // A second Ctrl-C does not wait for the step to end. But `timeout` sends its one signal twice.
  if (is_first || number != SIGINT || time < first + 0.2) return;
  std::signal(SIGINT, SIG_DFL);
  std::raise(SIGINT);
}

void handle(int number, void (*handler)(int)) {
  struct sigaction action {};
  action.sa_handler = handler;
  action.sa_flags = SA_RESTART | SA_ONSTACK;
  sigaction(number, &action, nullptr);
}

}  // namespace

void explain_crashes() {
  // So that the main thread can still speak after its stack has overflowed.
  static std::array<char, 1 << 16> spare_stack;
  const stack_t stack{spare_stack.data(), 0, spare_stack.size()};
  sigaltstack(&stack, nullptr);
  for (const int number : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT}) handle(number, on_crash);
  watched_process = getpid();
  // A write past a quota then fails with a message.
  std::signal(SIGXFSZ, SIG_IGN);
}

const std::atomic<bool>& catch_interruptions() {
  handle(SIGINT, on_interruption);
  handle(SIGTERM, on_interruption);
  // Under nohup a hang-up stays ignored.
  if (std::signal(SIGHUP, SIG_IGN) != SIG_IGN) handle(SIGHUP, on_interruption);
  // A closed pipe for the progress must not end the run.
  std::signal(SIGPIPE, SIG_IGN);
  return interrupted;
}

}  // namespace geoplumb::cli

// Stands in for the C library's, which Fortran's STOP calls too; a return from main does not come
// here. A handler given to atexit would run only once, so a second thread could pass it and end the
// process with a status of 0.
extern "C" [[gnu::visibility("default")]] void exit(int status) noexcept {
  using namespace geoplumb::cli;
  if (getpid() == watched_process) on_early_exit(__builtin_return_address(0));
  reinterpret_cast<void (*)(int)>(dlsym(RTLD_NEXT, "exit"))(status);
  _exit(status);
}
