#pragma once

#include <signal.h>
#include <sys/resource.h>

#include <array>
#include <string>
#include <vector>

namespace input {

/// HDF5 and matio trust parts of a file, and can crash on a damaged one or take all memory for it.
/// While a guard lives, a crash ends the program as any bad input does, with a message and status
/// 2, and the process can grow by no more than `room` bytes. Only for use before any other thread
/// has work.
class LibraryGuard {
 public:
  LibraryGuard(const std::string& path, const char* library, double room);
  LibraryGuard(const LibraryGuard&) = delete;
  LibraryGuard& operator=(const LibraryGuard&) = delete;
  ~LibraryGuard();

 private:
  static constexpr std::array<int, 4> kSignals{SIGSEGV, SIGBUS, SIGFPE, SIGABRT};

  std::string message_;
  std::vector<char> stack_;  // For the handler, as the crash may be an overflow of the usual one.
  stack_t former_stack_{};
  std::array<struct sigaction, kSignals.size()> former_actions_{};
  rlimit former_limit_{};
};

}  // namespace input
