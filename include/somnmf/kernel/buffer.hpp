#pragma once

#include <algorithm>
#include <memory>
#include <new>

#include "somnmf/kernel/base.hpp"

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace somnmf::detail {

/// Uninitialized storage on a cache line, with a zeroed line after it for whole-pack reads.
template <class T>
class Buffer {
 public:
  Buffer() = default;

  explicit Buffer(Index size) : size_(size) {
    constexpr Index kHugePage = Index{2} << 20;
    const Index used = size * static_cast<Index>(sizeof(T));
    // First touch of small pages costs more than an iteration on the same memory.
    const bool huge = used >= kHugePage / 4;
    const Index alignment = huge ? kHugePage : kCacheLine;
    const auto bytes = static_cast<std::size_t>(round_up(used + kCacheLine, alignment));
    auto space = bytes + static_cast<std::size_t>(alignment);
    storage_.reset(new char[space]);  // NOLINT(modernize-make-unique): it would zero the bytes.
    void* start = storage_.get();
    std::align(static_cast<std::size_t>(alignment), bytes, start, space);
#ifdef MADV_HUGEPAGE
    // A last huge page is worth its memory only if it is the first, or mostly used.
    const Index pages = std::max<Index>((used + kHugePage / 4) / kHugePage, 1);
    if (huge) madvise(start, static_cast<std::size_t>(pages * kHugePage), MADV_HUGEPAGE);
#endif
    std::fill_n(static_cast<char*>(start) + used, kCacheLine, 0);
    data_ = static_cast<T*>(start);
  }

  /// Makes room for `size` values, keeping none.
  T* reserve(Index size) {
    if (!storage_ || size > size_) *this = Buffer(size);
    return data_;
  }

  T* data() {
    return data_;
  }
  const T* data() const {
    return data_;
  }
  T& operator[](Index i) {
    return data_[i];
  }
  const T& operator[](Index i) const {
    return data_[i];
  }

 private:
  std::unique_ptr<char[]> storage_;
  T* data_ = nullptr;
  Index size_ = 0;
};

/// Scratch space for each thread, made before they start so that none of them can throw.
template <class T>
class PerThread {
 public:
  void reserve(int threads, Index size) {
    // The gap keeps one core's prefetcher out of its neighbour's lines.
    stride_ = round_up(size, kTile<T>) + (threads > 1 ? 16 * kTile<T> : 0);
    buffer_.reserve(threads * stride_);
  }

  T* operator[](int thread) { return buffer_.data() + thread * stride_; }

 private:
  Buffer<T> buffer_;
  Index stride_ = 0;
};

}  // namespace somnmf::detail
