#pragma once

// How many threads a call takes by default, and where they run. OpenMP, if the program is built
// with it, is asked for its settings and runs nothing.

#include <cstdlib>

#include "somnmf/kernel/cgroup.hpp"

#ifdef _OPENMP
#include <omp.h>
#endif
#ifdef __linux__
#include <sched.h>
#endif

namespace somnmf::detail {

/// The first number in OMP_NUM_THREADS, or 0.
inline int threads_in_environment() {
  const char* const text = std::getenv("OMP_NUM_THREADS");
  const long count = text != nullptr ? std::strtol(text, nullptr, 10) : 0;
  return count > 0 && count <= 4096 ? static_cast<int>(count) : 0;
}

/// The cores that the calling thread's helpers may run on.
class Cores {
 public:
#ifdef CPU_COUNT
  SOMNMF_COLD Cores() {
    if (sched_getaffinity(0, sizeof set_, &set_) != 0) CPU_ZERO(&set_);
#if defined(_OPENMP) && _OPENMP >= 201511
    // OMP_PROC_BIND and OMP_PLACES tie the caller to one place, and its helpers would inherit that.
    if (omp_get_proc_bind() == omp_proc_bind_false) return;
    for (int place = 0; place < omp_get_num_places(); ++place) {
      int cores[CPU_SETSIZE];
      const int size = omp_get_place_num_procs(place);
      if (size > CPU_SETSIZE) continue;
      omp_get_place_proc_ids(place, cores);
      for (int k = 0; k < size; ++k) CPU_SET(cores[k], &set_);
      tied_ = true;
    }
#endif
  }

  /// Zero if it is not known.
  int count() const {
    return CPU_COUNT(&set_);
  }
  /// Lets the calling thread run on all of them.
  void enter() const {
    if (tied_) sched_setaffinity(0, sizeof set_, &set_);
  }

 private:
  cpu_set_t set_;
  bool tied_ = false;
#else
  int count() const {
    return 0;
  }
  void enter() const {}
#endif
};

/// The default count before quotas, which take a while to read. `machine` gives all cores.
SOMNMF_COLD inline int default_threads(FunctionRef<int()> machine) {
  int threads = threads_in_environment();
  if (threads == 0) threads = Cores().count();
  if (threads == 0) threads = machine();
#ifdef _OPENMP
  if (omp_in_parallel()) return 1;
  // OpenMP read the variable when it was loaded, and may since have been told another count.
  if (omp_get_max_threads() < threads) threads = omp_get_max_threads();
#if _OPENMP >= 200805
  if (omp_get_thread_limit() < threads) threads = omp_get_thread_limit();
#endif
#endif
  return threads > 1 ? threads : 1;
}

}  // namespace somnmf::detail
