#pragma once

#include <cstdint>

#include "somnmf/kernel/base.hpp"

namespace somnmf::detail {

/// Memory that is needed soon. Kernels fetch a little of it at each step, which hides its latency
/// behind their arithmetic; a burst would only queue.
class Prefetch {
 public:
  /// Fetches what is `lead` bytes past `first`, and then `pace` bytes further on at each beat.
  Prefetch(const void* first, Index pace, Index lead = 0)
      : next_(reinterpret_cast<std::uintptr_t>(first) + static_cast<std::uintptr_t>(lead)),
        pace_(pace) {}

  /// For a step that takes `beats` times as long as handling one pack.
  SOMNMF_INLINE void step(Index beats = 1) {
#ifdef __GNUC__
    // NOLINTNEXTLINE(performance-no-int-to-ptr): an integer, because it may run past the array.
    __builtin_prefetch(reinterpret_cast<const void*>(next_), 0, 2);
#endif
    next_ += static_cast<std::uintptr_t>(pace_ * beats);
  }

 private:
  std::uintptr_t next_;
  Index pace_;
};

/// For an address in a `Buffer`, which ends in a spare line.
SOMNMF_INLINE void fetch_next_line(const void* address) {
  Prefetch(static_cast<const char*>(address) + kCacheLine, 0).step();
}

/// Lends a kernel a copy, which lives in registers, of a prefetch that may be null.
class LocalPrefetch : public Prefetch {
 public:
  SOMNMF_INLINE LocalPrefetch(Prefetch* shared, const void* cached)
      : Prefetch(shared ? *shared : Prefetch(cached, 0)), shared_(shared) {}
  SOMNMF_INLINE ~LocalPrefetch() {
    if (shared_) *shared_ = static_cast<const Prefetch&>(*this);
  }
  LocalPrefetch(const LocalPrefetch&) = delete;
  LocalPrefetch& operator=(const LocalPrefetch&) = delete;

 private:
  Prefetch* shared_;
};

}  // namespace somnmf::detail
