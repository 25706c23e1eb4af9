#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <memory>

#include "somnmf/kernel/base.hpp"
#include "somnmf/kernel/cores.hpp"
#include "somnmf/kernel/denormals.hpp"

// Threads are used wherever they link without a further flag, or the flag was given.
#if defined(__GLIBCXX__) && !defined(_GLIBCXX_HAS_GTHREADS)
#elif defined(_OPENMP) || defined(_REENTRANT) || defined(__APPLE__) || defined(_MSC_VER) || \
    (defined(__GLIBC__) && 100 * __GLIBC__ + __GLIBC_MINOR__ >= 234)
#define SOMNMF_THREADS 1
#endif

#ifdef SOMNMF_THREADS
#include <condition_variable>
#include <mutex>
#include <thread>

namespace somnmf::detail {

using Instant = std::chrono::steady_clock::time_point;

/// Where one thread waits for another: briefly awake, as the next job is usually near, then asleep.
class Bell {
 public:
  /// A thread that `yields` gives its core to anyone who wants it while it is awake.
  void wait(FunctionRef<bool()> ready, bool yields) {
    constexpr std::chrono::microseconds kAwake{200};
    for (Instant since = Instant::clock::now(); !ready();) {
      if (yields) std::this_thread::yield();
      if (Instant::clock::now() - since < kAwake) continue;
      std::unique_lock<std::mutex> lock(mutex_);
      asleep_ = true;
      if (!ready()) rung_.wait(lock);
      asleep_ = false;
      since = Instant::clock::now();
    }
  }

  /// Call it after making `ready` true.
  void ring() {
    if (!asleep_ || !asleep_.exchange(false)) return;
    mutex_.lock();  // The sleeper holds it until it can hear.
    mutex_.unlock();
    rung_.notify_one();
  }

 private:
  std::atomic<bool> asleep_{false};
  std::mutex mutex_;
  std::condition_variable rung_;
};

/// Threads that help the caller through the items of a job.
///
/// The caller takes items too, and waits only for those that a helper has begun. So a helper that
/// gets no core delays nobody. Nothing outlives the object, so a later `fork` finds nothing stale.
class Workers {
 public:
  using Body = FunctionRef<void(Index, int)>;

  /// Room for this many helpers; none starts yet.
  SOMNMF_COLD explicit Workers(int most) : helpers_(new Helper[most]), most_(most) {}

  SOMNMF_COLD ~Workers() {
    closing_ = true;
    for (int k = 0; k < started_; ++k) helpers_[k].bell.ring();
    for (int k = 0; k < started_; ++k) helpers_[k].thread.join();
  }

  /// Calls `body(item, thread)` for each item, on at most `threads` threads. The caller is thread
  /// 0.
  void run(Index items, int threads, Body body) {
    const Instant began = Instant::clock::now();
    threads = std::max(threads >> halvings(began), 1);
    if (threads - 1 > started_) start(threads - 1);
    threads = std::min(threads, started_ + 1);

    body_ = body;
    items_ = items;
    chunk_ = divide_up(items, Index{32} * threads);
    wanted_ = threads;
    unfinished_ = items;
    unclaimed_ = items;
    for (int k = 0; k < threads - 1; ++k) helpers_[k].bell.ring();
    if (take_items(0)) return;

    const Instant idle = Instant::clock::now();
    done_.wait([this] { return unfinished_ == 0; }, false);
    const Instant ended = Instant::clock::now();
    // A wait well beyond the caller's own share means that a helper lost its core in an item.
    const auto stall = (ended - idle) - 2 * (idle - began);
    if (stall.count() > 0) {
      calm_at_ = std::max(calm_at_, ended) + kPenalty * std::min(stall, kStep);
    }
  }

 private:
  struct alignas(kCacheLine) Helper {
    Bell bell;
    std::thread thread;
  };

  // Each stall is a debt of kPenalty times its length, which passing time pays off. Each kStep of
  // debt halves the threads. So on a busy machine stalls take about 1 / kPenalty of the time.
  static constexpr int kPenalty = 16;
  static constexpr Instant::duration kStep = std::chrono::milliseconds(20);

  int halvings(Instant now) const {
    return now < calm_at_ ? static_cast<int>(std::min<Index>((calm_at_ - now) / kStep, 30)) : 0;
  }

  SOMNMF_COLD void start(int count) {
    try {
      for (; started_ < std::min(count, most_); ++started_) {
        helpers_[started_].thread = std::thread([this, thread = started_ + 1] { help(thread); });
      }
    } catch (const std::exception&) {
      most_ = started_;  // The system allows no more, and the result is the same with fewer.
    }
  }

  void help(int thread) {
    cores_.enter();
    const FlushDenormals flush;
    const auto called = [this, thread] { return closing_ || (unclaimed_ > 0 && thread < wanted_); };
    while (!closing_) {
      helpers_[thread - 1].bell.wait(called, true);
      if (take_items(thread)) done_.ring();
    }
  }

  /// Works until no item is left to claim. Returns whether that finished the job.
  bool take_items(int thread) {
    Index finished = 0;
    while (true) {
      // A job cannot end while a claim on it is open, so its members are read only after a claim.
      const Index chunk = chunk_;
      const Index left = unclaimed_.fetch_sub(chunk);
      if (left <= 0) break;
      const Index count = std::min(chunk, left);
      for (Index k = 0; k < count; ++k) body_(items_ - left + k, thread);
      finished += count;
    }
    return finished > 0 && unfinished_.fetch_sub(finished) == finished;
  }

  const Cores cores_{};
  std::unique_ptr<Helper[]> helpers_;
  int most_;
  int started_ = 0;
  Instant calm_at_;
  Bell done_;

  alignas(kCacheLine) Body body_;
  Index items_ = 0;
  std::atomic<Index> chunk_{1};
  std::atomic<Index> unclaimed_{0};
  std::atomic<Index> unfinished_{0};
  std::atomic<int> wanted_{0};
  std::atomic<bool> closing_{false};
};

}  // namespace somnmf::detail
#else
namespace somnmf::detail {
class Workers {};
}  // namespace somnmf::detail
#endif
