#include "running/terminal.hpp"

#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <csignal>
#include <ctime>
#include <iostream>

#include "text.hpp"

namespace somnmf::cli {
namespace {

constexpr const char* kClearLine = "\r\033[K";

std::atomic<std::time_t> first_interrupt{0};
bool bar_is_drawn = false;

/// One request often arrives twice, sent to the process and to its group.
void on_interrupt(int signal) {
  const std::time_t now = std::time(nullptr);
  std::time_t first = 0;
  if (first_interrupt.compare_exchange_strong(first, now) || now - first < 2) return;
  std::signal(signal, SIG_DFL);
  std::raise(signal);
}

void clear_bar() {
  if (bar_is_drawn) std::cerr << kClearLine;
  bar_is_drawn = false;
}

std::size_t terminal_width() {
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

}  // namespace

void catch_interrupts() {
  for (const int signal : {SIGINT, SIGTERM, SIGUSR1}) std::signal(signal, on_interrupt);
}

bool interrupted() {
  return first_interrupt != 0;
}

void complain(const std::string& message) {
  clear_bar();
  std::cerr << "somnmf: " + printable(message) + '\n';
}

ProgressBar::ProgressBar(bool wanted, int max_iterations)
    : enabled_(wanted && isatty(STDERR_FILENO) != 0), max_iterations_(max_iterations) {}

ProgressBar::~ProgressBar() {
  clear_bar();
}

void ProgressBar::show(const Tally& tally) {
  if (!enabled_) return;
  const Clock::time_point now = Clock::now();
  if (bar_is_drawn && now - drawn_ < std::chrono::milliseconds(100)) return;
  // A fit's search for its start has no iteration or loss to show, and is mostly over at once.
  const bool searches = tally.iteration == 0 && tally.finished == 0;
  if (searches && now - began_ < std::chrono::seconds(1)) return;
  drawn_ = now;

  constexpr int kCells = 20;
  const double part = std::min(1.0, 1.0 * tally.iteration / std::max(max_iterations_, 1));
  const int fit = std::min(tally.finished, tally.fits - 1);
  const auto full = static_cast<std::size_t>(kCells * (fit + part) / tally.fits);
  const std::string course = max_iterations_ == 0 || searches
                                 ? ""
                                 : join("iteration ", tally.iteration, '/', max_iterations_,
                                        "  loss ", rounded(tally.loss, 7), "  ");
  const std::string line =
      join('[', std::string(full, '#'), std::string(kCells - full, '.'), "] ",
           tally.fits > 1 ? join("fit ", fit + 1, '/', tally.fits, "  ") : "", course,
           std::chrono::duration_cast<std::chrono::seconds>(now - began_).count(), " s");
  std::cerr << kClearLine + line.substr(0, terminal_width() - 1);
  bar_is_drawn = true;
}

}  // namespace somnmf::cli
