#pragma once

#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cstdio>
#include <exception>
#include <functional>
#include <stdexcept>

namespace bench {

struct Cost {
  double seconds = 0;
  double megabytes = 0;
};

/// Runs `fit`, which returns its seconds, in a child process, so that each fit has a peak resident
/// size of its own. That includes what the caller holds.
inline Cost cost_in_child(const std::function<double()>& fit) {
  int ends[2];
  if (pipe(ends) != 0) throw std::runtime_error("cannot open a pipe");
  const pid_t child = fork();
  if (child < 0) throw std::runtime_error("cannot start a process");
  if (child == 0) {
    try {
      const double seconds = fit();
      _exit(write(ends[1], &seconds, sizeof seconds) < 0 ? 1 : 0);
    } catch (const std::exception& error) {
      std::fprintf(stderr, "%s\n", error.what());
      _exit(1);
    }
  }
  close(ends[1]);
  Cost cost;
  const bool answered = read(ends[0], &cost.seconds, sizeof cost.seconds) > 0;
  close(ends[0]);
  rusage usage{};
  wait4(child, nullptr, 0, &usage);
  if (!answered) throw std::runtime_error("a fit failed");
  cost.megabytes = static_cast<double>(usage.ru_maxrss) * 1024 / 1e6;
  return cost;
}

}  // namespace bench
