#pragma once

#include <chrono>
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
  /// For `fits` runs in a row, of at most `max_iterations` each.
  ProgressBar(bool wanted, long long fits, int max_iterations);
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar();

  void show(int iteration, double loss);

 private:
  using Clock = std::chrono::steady_clock;

  bool enabled_;
  long long fits_;
  int max_iterations_;
  long long fit_ = 0;
  int last_iteration_ = 0;
  Clock::time_point began_ = Clock::now();
  Clock::time_point drawn_;
};

}  // namespace somnmf::cli
