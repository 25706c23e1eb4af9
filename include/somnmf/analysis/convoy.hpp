#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <memory>
#include <utility>
#include <vector>

#include "somnmf/data/bucketing.hpp"
#include "somnmf/kernel/workers.hpp"

// How the fits of one sparse V share their packing and their passes. Each stays an ordinary call
// of `factorize`, so no part of the driver is written twice.
namespace somnmf::detail::analysis {

#ifdef SOMNMF_THREADS

/// V in buckets, made once for each precision and read by all threads.
class SharedBuckets {
 public:
  template <class T>
  BucketPair of(const Team& team, const Piece<T>& piece, const Packing& packing) {
    const std::lock_guard lock(mutex_);
    BucketPair& pair = pairs_[sizeof(T) == sizeof(float) ? 0 : 1];
    for (const Side side : {kSideH, kSideW}) {
      if (!pair[side]) pair[side] = make_buckets(team, piece, packing, side);
    }
    return pair;
  }

  /// Whether a fit has used them where, alone, it would have added up its entries in another order.
  std::atomic<bool> changed_rounding{false};

 private:
  std::mutex mutex_;
  std::array<BucketPair, 2> pairs_;
};

/// Fits that take turns on one core. Each has a thread, and runs until it needs a product with V.
/// Once all do, the most of them that need the same kind get theirs from one pass. A component's
/// sums do not depend on those beside it, so the company changes no bit.
class Convoy {
 public:
  /// A fit's wish for a product. `serve` grants several of the same `kind`.
  struct Order {
    int kind;
    void* product;
    void (*serve)(const std::vector<Order*>&);
    bool served = false;
    std::exception_ptr error{};
  };

  /// While it lives, the fits on this thread belong to the convoy.
  class Seat {
   public:
    explicit Seat(Convoy& convoy) : former_(std::exchange(current(), &convoy)) {}
    Seat(const Seat&) = delete;
    Seat& operator=(const Seat&) = delete;
    ~Seat() { current() = former_; }

   private:
    Convoy* former_;
  };

  explicit Convoy(SharedBuckets& shared) : buckets(shared) {}

  SharedBuckets& buckets;
  /// What serves its orders, in float and in double. Whoever holds the turn may make or use them.
  std::array<std::shared_ptr<void>, 2> stackers;

  static Convoy*& current() {
    thread_local Convoy* convoy = nullptr;
    return convoy;
  }

  /// Runs `member`, which must not throw, on so many threads, and calls `idle` until they end. It
  /// makes do with fewer if the system has none to spare.
  template <class Member, class Idle>
  void run(int members, const Member& member, const Idle& idle) {
    const auto take_part = [&] {
      const Seat seat(*this);
      const std::lock_guard lock(turn_);
      member();
      --members_;
      changed_.notify_all();
    };
    std::vector<std::thread> threads;
    threads.reserve(members);
    {
      const std::lock_guard lock(turn_);
      try {
        for (; members_ < members; ++members_) threads.emplace_back(take_part);
      } catch (const std::exception&) {
        if (threads.empty()) throw;
      }
    }
    while (members_ > 0) idle();
    for (std::thread& thread : threads) thread.join();
  }

  /// Whether this thread holds the turn, and others may wait for it.
  bool has_company() const { return members_ > 1; }

  void await(Order& order) {
    waiting_.push_back(&order);
    while (!order.served) {
      if (static_cast<int>(waiting_.size()) < members_) {
        changed_.wait(turn_);
      } else {
        serve_most();
      }
    }
    if (order.error) std::rethrow_exception(order.error);
  }

 private:
  void serve_most() {
    const auto alike = [&](const Order* order) {
      const auto same = [&](const Order* other) { return other->kind == order->kind; };
      return std::count_if(waiting_.begin(), waiting_.end(), same);
    };
    const Order* const lead = *std::max_element(
        waiting_.begin(), waiting_.end(), [&](auto* a, auto* b) { return alike(a) < alike(b); });
    const auto first = std::partition(waiting_.begin(), waiting_.end(), [&](const Order* order) {
      return order->kind != lead->kind;
    });
    std::exception_ptr error;
    try {
      lead->serve({first, waiting_.end()});
    } catch (...) {
      error = std::current_exception();
    }
    for (auto at = first; at != waiting_.end(); ++at) {
      (*at)->served = true;
      (*at)->error = error;
    }
    waiting_.erase(first, waiting_.end());
    changed_.notify_all();
  }

  std::mutex turn_;
  std::condition_variable_any changed_;
  std::atomic<int> members_{0};
  std::vector<Order*> waiting_;
};

#endif

}  // namespace somnmf::detail::analysis
