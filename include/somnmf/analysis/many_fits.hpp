#pragma once

#include <algorithm>
#include <atomic>
#include <cfenv>
#include <chrono>
#include <exception>
#include <functional>
#include <limits>
#include <vector>

#include "somnmf/analysis/shared.hpp"
#include "somnmf/data/source.hpp"
#include "somnmf/kernel/refuse.hpp"
#include "somnmf/kernel/team.hpp"
#include "somnmf/options.hpp"
#include "somnmf/result.hpp"

namespace somnmf {

/// How far an analysis of many fits has come.
struct Tally {
  int finished = 0;
  int fits = 0;
  /// Of the fit that the calling thread is making, or made last.
  int iteration = 0;
  double loss = 0;
};

/// Called on the calling thread, after each iteration that it makes, while it waits for other
/// threads, and when they are done. Return false to cancel all fits.
using Watcher = std::function<bool(const Tally&)>;

// Many functions of this namespace are templates only so that a program which does not call them
// does not compile them.
namespace detail::analysis {

inline int count_fits(std::size_t ranks, double each) {
  const double fits = static_cast<double>(ranks) * each;
  if (fits > 1e9) refuse({"the ranks and runs ask for ", fits, " fits; the most is 1e9"});
  return static_cast<int>(fits);
}

/// Of what `ManyFits::collect` returns.
inline bool any_cancelled(const std::vector<std::vector<double>>& found) {
  return std::any_of(found.begin(), found.end(), [](const auto& fit) { return fit.empty(); });
}

/// Makes the fits of one analysis: small ones side by side with a thread each, and large ones one
/// after another with all threads. A fit has the same bits either way.
class ManyFits {
 public:
  /// For `fits` in all, of a V that stores `size` numbers.
  ManyFits(const Options& options, const Watcher& watcher, int fits, Index size)
      : options_(options),
        watcher_(watcher),
        threads_(Team(options.threads, options.instruction_set).threads()),
        size_(size) {
    tally_.fits = fits;
  }

  int threads() const { return threads_; }

  bool cancelled() const { return cancelled_; }

  /// For a fit on the calling thread, with all threads.
  Options watched() {
    Options seen = options_;
    if (watcher_) {
      seen.callback = [this](const Progress& progress) {
        return (!options_.callback || options_.callback(progress)) && watch(progress);
      };
      seen.interrupted = [this] {
        return (options_.interrupted && options_.interrupted()) || !watch();
      };
    }
    return seen;
  }

  /// Whether fits of a `shared` V may differ from single calls in their rounding.
  bool changed_rounding() const {
#ifdef SOMNMF_THREADS
    return buckets_.changed_rounding;
#else
    return false;
#endif
  }

  /// Calls `job(k, worker, options)` for k = 0, 1, ... below `count`. It makes one fit with those
  /// options and returns its `Stop`. Calls with the same `worker`, which is below `threads()`, do
  /// not run at the same moment, but up to `stacked` take turns at the products of a `shared` V.
  /// After a cancelled fit or an exception, no further job begins.
  template <class Job>
  void run(int count, const Job& job, int stacked = 1) {
    // The threads of one small fit would mostly wait for each other. Larger fits share them well,
    // and each would hold its own packed V.
    constexpr Index kSmall = 1 << 16;
    constexpr Index kLarge = 1 << 21;
    const bool pays = size_ <= kSmall || (size_ <= kLarge && count >= 4 * threads());
    stacked = std::min(stacked, count / threads());
    if ((stacked > 1 || (pays && std::min(count, threads()) > 1)) && !options_.callback &&
        !options_.interrupted) {
      return side_by_side(count, job, stacked);
    }
    const Options in_turn = watched();
    in_convoy(
        1,
        [&] {
          for (int k = 0; k < count && !cancelled_; ++k) finish(job(k, 0, in_turn));
        },
        [] {});
  }

  /// What `job(k, options)` returns for each k, on every process, although each makes only its
  /// share of the calls. No numbers mean a fit that was cancelled or never began.
  template <class Job>
  std::vector<std::vector<double>> collect(int count, const Processes& processes, const Job& job,
                                           int stacked = 1) {
    std::vector<std::vector<double>> found(count);
    const int share = (count - processes.index() + processes.count() - 1) / processes.count();
    const auto make_share = [&] {
      const auto make = [&](int turn, int /*worker*/, const Options& options) {
        const int k = processes.index() + turn * processes.count();
        found[k] = job(k, options);
        return found[k].empty() ? Stop::Cancelled : Stop::Converged;
      };
      run(share, make, stacked);
    };
    if (processes.count() == 1) {
      make_share();
      return found;
    }
    processes.guard(make_share);
    finished_ += count - share;
    std::vector<double> sizes(count);
    for (int k = 0; k < count; ++k) sizes[k] = static_cast<double>(found[k].size());
    processes.sum(sizes.data(), static_cast<Index>(sizes.size()));
    for (int k = 0; k < count; ++k) {
      found[k].resize(static_cast<std::size_t>(sizes[k]));
      processes.sum(found[k].data(), static_cast<Index>(found[k].size()));
    }
    return found;
  }

 private:
  /// Calls `member` on this thread, or on several others while this one calls `idle`.
  template <class Member, class Idle>
  void in_convoy([[maybe_unused]] int members, const Member& member,
                 [[maybe_unused]] const Idle& idle) {
#ifdef SOMNMF_THREADS
    if (size_ <= kMostShared) {
      Convoy convoy(buckets_);
      if (members > 1) return convoy.run(members, member, idle);
      const Convoy::Seat seat(convoy);
      return member();
    }
#endif
    member();
  }

  template <class Job>
  void side_by_side(int count, const Job& job, int stacked) {
    const int workers = std::min(count, threads());
    std::fenv_t callers_mode;
    std::fegetenv(&callers_mode);
    std::atomic<int> next{0};
    std::atomic<int> working{0};
    std::vector<std::exception_ptr> errors(count + workers);
    const auto guarded = [&](int k, const auto& step) {
      try {
        step();
      } catch (...) {
        errors[k] = std::current_exception();
        cancelled_ = true;
      }
    };

    // A team of its own, as one that has waited for a long fit takes the machine to be busy.
    const Team team(options_.threads, options_.instruction_set);
    team.for_each(workers, std::numeric_limits<Index>::max() / 2, [&](Index worker, int thread) {
      // The team flushes denormals, which a fit's checks and the watcher must still see.
      std::fenv_t teams_mode;
      std::fegetenv(&teams_mode);
      std::fesetenv(&callers_mode);
      const bool watches = watcher_ && thread == 0;
      const bool fit_watches = watches && stacked <= 1;
      const int own_error = count + static_cast<int>(worker);
      const auto make_fits = [&] {
        std::fesetenv(&callers_mode);
        for (int k = 0; !cancelled_ && (k = next++) < count;) {
          guarded(k, [&] {
            Options alone = options_;
            alone.threads = 1;
            alone.callback = [&](const Progress& at) {
              return !cancelled_ && (!fit_watches || watch(at));
            };
            alone.interrupted = [&] { return cancelled_ || (fit_watches && !watch()); };
            finish(job(k, static_cast<int>(worker), alone));
          });
        }
      };
      const auto idle = [&] {
#ifdef SOMNMF_THREADS
        std::this_thread::sleep_for(std::chrono::microseconds(stacked > 1 ? 2000 : 200));
#endif
        guarded(own_error, [&] {
          if (watches && !cancelled_ && !watch()) cancelled_ = true;
        });
      };
      ++working;
      guarded(own_error, [&] { in_convoy(stacked, make_fits, idle); });
      --working;
      while (watches && working > 0 && !cancelled_) idle();
      std::fesetenv(&teams_mode);
    });
    for (const std::exception_ptr& error : errors) {
      if (error) std::rethrow_exception(error);
    }
    // The other threads may have made most fits while this one had no core.
    if (watcher_ && !cancelled_ && !watch()) cancelled_ = true;
  }

  void finish(Stop stop) {
    if (stop == Stop::Cancelled) cancelled_ = true;
    ++finished_;
  }

  bool watch() {
    tally_.finished = finished_;
    return watcher_(tally_);
  }

  bool watch(const Progress& progress) {
    tally_.iteration = progress.iteration;
    tally_.loss = progress.loss;
    return watch();
  }

  const Options& options_;
  const Watcher& watcher_;
  int threads_;
  Index size_;
  Tally tally_;
  std::atomic<int> finished_{0};
  std::atomic<bool> cancelled_{false};
#ifdef SOMNMF_THREADS
  SharedBuckets buckets_;
#endif
};

}  // namespace detail::analysis
}  // namespace somnmf
