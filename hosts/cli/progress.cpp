#include "hosts/cli/progress.hpp"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>

#include "hosts/cli/console.hpp"

namespace geoplumb::cli {
namespace {

constexpr const char* clear_line = "\r\x1b[K";

}  // namespace

ProgressBar::ProgressBar() : on_terminal_(isatty(STDERR_FILENO) == 1) {}

ProgressBar::~ProgressBar() {
  if (on_terminal_) std::fputs(clear_line, stderr);
}

void ProgressBar::show(const Status& status) {
  show(describe(status), status.share_done, status.seconds_left);
}

void ProgressBar::show(std::string text, double share_done, double seconds_left) {
  if (share_done >= 1e-6) text += ", about " + format_duration(std::ceil(seconds_left)) + " left";
  if (!on_terminal_) {
    const Clock::time_point now = Clock::now();
    if (now < next_line_) return;
    // Ever rarer, so that a log of days stays short.
    next_line_ = now + std::max<Clock::duration>(std::chrono::seconds(2), (now - start_) / 10);
    return print_note(text);
  }
  constexpr int width = 20;
  const int filled = static_cast<int>(width * share_done);
  std::string line = fmt::format("[{:#<{}}{:-<{}}] {}", "", filled, "", width - filled, text);
  winsize window{};
  if (ioctl(STDERR_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col > 0) {
    line.resize(std::min<std::size_t>(line.size(), window.ws_col - 1));
  }
  std::fputs((clear_line + line).c_str(), stderr);
}

}  // namespace geoplumb::cli
