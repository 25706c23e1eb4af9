#pragma once

#include <chrono>
#include <somnmf/analysis/many_fits.hpp>
#include <string>

namespace somnmf::cli {

/// From now on, SIGINT, SIGTERM and SIGUSR1 only ask the run to stop. Another one, after more than
/// a second, ends the program at once.
void catch_interrupts();
bool interrupted();

/// Says on standard error what went wrong, or may have.
void complain(const std::string& message);

/// One line on standard error, if that is a terminal. It leaves nothing behind.
class ProgressBar {
 public:
  ProgressBar(bool wanted, int max_iterations);
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar();

  void show(const Tally& tally);

 private:
  using Clock = std::chrono::steady_clock;

  bool enabled_;
  int max_iterations_;
  Clock::time_point began_ = Clock::now();
  Clock::time_point drawn_;
};

}  // namespace somnmf::cli
