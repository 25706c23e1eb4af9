#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "somnmf/kernel/base.hpp"
#include "somnmf/kernel/denormals.hpp"
#include "somnmf/kernel/workers.hpp"

namespace somnmf::detail {

/// The threads and the instruction set of one call.
///
/// Work is cut into items by the problem's shape alone, and sums over items are added in item
/// order, so results do not depend on the thread count.
class Team {
 public:
  /// Zero `threads` takes the default. They start only once there has been work enough for them.
  Team([[maybe_unused]] int threads, InstructionSet set) : set_(resolve(set)) {
#ifdef SOMNMF_THREADS
    const auto machine = [] { return static_cast<int>(std::thread::hardware_concurrency()); };
    threads_ = threads > 0 ? threads : default_threads(machine);
    heeds_quota_ = threads <= 0 && threads_in_environment() != threads_;
#endif
  }

  /// A bound on the `thread` that a body is given. It may fall between jobs, and never rises.
  int threads() const {
    return threads_;
  }
  InstructionSet set() const {
    return set_;
  }

  /// Calls `body(item, thread)`, which must not throw, for each item. `work` estimates the
  /// multiply-adds of all items; a small job stays on the calling thread.
  void for_each(Index items, Index work, FunctionRef<void(Index, int)> body) const {
    const FlushDenormals flush;
    if (shared(items, work, body)) return;
    for (Index item = 0; item < items; ++item) body(item, 0);
  }

  /// Adds to `totals[0..width)` what `body(begin, end, sums)` adds for the ranges that cover
  /// `items`.
  void sum(Index items, Index work, Index width, double* totals,
           FunctionRef<void(Index, Index, double*)> body) const {
    const Index groups = std::min({Index{16}, items, work / kWorthAThread + 1});
    const Index stride = round_up(width, 16);
    std::vector<double> sums(groups * stride);
    for_each(groups, work, [&](Index group, int) {
      body(items * group / groups, items * (group + 1) / groups, &sums[group * stride]);
    });
    for (Index group = 0; group < groups; ++group) {
      for (Index i = 0; i < width; ++i) totals[i] += sums[group * stride + i];
    }
  }

 private:
  static constexpr Index kWorthAThread = 100000;

#ifdef SOMNMF_THREADS
  /// About a millisecond of work, of which starting and ending a thread costs a tenth.
  static constexpr Index kWorthAStart = 10000000;

  /// Runs the job on several threads and returns true, if that pays.
  bool shared(Index items, Index work, FunctionRef<void(Index, int)> body) const {
    Index useful = std::min({Index{threads_}, items, work / kWorthAThread});
    if (useful < 2 || in_job_) return false;
    // Each further thread waits for its own share of work.
    if (work_so_far_ / kWorthAStart < threads_) work_so_far_ += work;
    useful = std::min(useful, 1 + work_so_far_ / kWorthAStart);
    if (useful < 2) return false;
    if (!workers_) {
      if (heeds_quota_) threads_ = within_cpu_quota(threads_);
      workers_ = std::make_unique<Workers>(threads_ - 1);
    }
    in_job_ = true;
    workers_->run(items, static_cast<int>(useful), body);
    in_job_ = false;
    return true;
  }
#else
  bool shared(Index, Index, FunctionRef<void(Index, int)>) const {
    return false;
  }
#endif

  mutable int threads_ = 1;
  InstructionSet set_;
  // Present without threads too, so that units built with different flags agree on the layout.
  bool heeds_quota_ = false;
  mutable bool in_job_ = false;  ///< A job that a body starts stays on that body's thread.
  mutable Index work_so_far_ = 0;
  mutable std::unique_ptr<Workers> workers_;
};

}  // namespace somnmf::detail
