#include "input/library_guard.hpp"

#include <unistd.h>

#include <fstream>

namespace input {
namespace {

const std::string* crash_message = nullptr;

void end_after_crash(int /*signal*/) {
  constexpr int kBadInput = 2;
  [[maybe_unused]] const auto written =
      ::write(STDERR_FILENO, crash_message->data(), crash_message->size());
  ::_exit(kBadInput);
}

}  // namespace

LibraryGuard::LibraryGuard(const std::string& path, const char* library, double room)
    : message_("somnmf: " + path + ": " + library +
               " failed on it; the file is damaged, or nested beyond the limit\n"),
      stack_(1 << 16) {
  crash_message = &message_;
  stack_t stack{};
  stack.ss_sp = stack_.data();
  stack.ss_size = stack_.size();
  ::sigaltstack(&stack, &former_stack_);
  struct sigaction action {};
  action.sa_handler = end_after_crash;
  action.sa_flags = SA_ONSTACK;
  for (std::size_t k = 0; k < kSignals.size(); ++k)
    ::sigaction(kSignals[k], &action, &former_actions_[k]);

  ::getrlimit(RLIMIT_AS, &former_limit_);
  double pages = 0;
  if (std::ifstream("/proc/self/statm") >> pages) {
    const double most = pages * static_cast<double>(::sysconf(_SC_PAGESIZE)) + room;
    if (most < static_cast<double>(former_limit_.rlim_cur)) {
      const rlimit limit{static_cast<rlim_t>(most), former_limit_.rlim_max};
      ::setrlimit(RLIMIT_AS, &limit);
    }
  }
}

LibraryGuard::~LibraryGuard() {
  ::setrlimit(RLIMIT_AS, &former_limit_);
  for (std::size_t k = 0; k < kSignals.size(); ++k)
    ::sigaction(kSignals[k], &former_actions_[k], nullptr);
  ::sigaltstack(&former_stack_, nullptr);
}

}  // namespace input
