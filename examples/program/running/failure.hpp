#pragma once

#include <exception>
#include <stdexcept>
#include <string>

namespace somnmf::cli {

inline constexpr int kFailed = 1;
inline constexpr int kBadInput = 2;
inline constexpr const char* kOutOfMemory = "out of memory";

/// An error as the user gets it: a message and an exit status.
class Failure : public std::runtime_error {
 public:
  Failure(const std::string& message, int exit_status, bool on_all_processes)
      : std::runtime_error(message), status(exit_status), shared(on_all_processes) {}

  int status;
  /// Whether every process is known to have met it.
  bool shared;
};

/// The exception that is being handled.
Failure current_failure();

}  // namespace somnmf::cli
