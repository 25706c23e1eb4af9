#pragma once

#include <array>
#include <cstdint>
#include <cstring>
#include <limits>
#include <type_traits>
#include <utility>

#include "somnmf/data/buckets.hpp"

namespace somnmf::detail {

/// v if it is a whole number that the list of counts can hold, and else zero, also for NaN under
/// any flags. Such a number has a low exponent, and no bits set but the first few of its mantissa.
template <class T>
SOMNMF_INLINE unsigned small_count(T v) {
  using Word = std::conditional_t<sizeof(T) == 8, std::uint64_t, std::uint32_t>;
  constexpr int kLeading = Buckets::kCountBits - 1;
  constexpr int kTrailing = std::numeric_limits<T>::digits - 1 - kLeading;
  constexpr Word kOne = Word{std::numeric_limits<T>::max_exponent - 1} << (kTrailing + kLeading);
  static constexpr auto kCounts = [] {
    std::array<std::uint8_t, Buckets::kCountBits << kLeading> counts{};
    for (int exponent = 0; exponent < Buckets::kCountBits; ++exponent) {
      for (int rest = 0; rest < 1 << exponent; ++rest) {
        counts[(exponent << kLeading) + (rest << (kLeading - exponent))] =
            static_cast<std::uint8_t>((1 << exponent) + rest);
      }
    }
    return counts;
  }();
  Word bits = 0;
  std::memcpy(&bits, &v, sizeof bits);
  bits -= kOne;
  const Word rotated = bits >> kTrailing | bits << (8 * sizeof(Word) - kTrailing);
  return rotated < kCounts.size() ? kCounts[rotated] : 0;
}

/// The small counts of one line, which take most of a packing and so have loops of their own. They
/// are only counted, unless it `Deals` them out.
template <bool Deals, class Position, class Value>
class CountDealer {
 public:
  CountDealer(std::bool_constant<Deals> /*deals*/, const Position* positions, const Value* values,
              Index size, std::uint16_t* codes)
      : positions_(positions), values_(values), size_(size), codes_(codes) {}

  /// For a line that is one column of the side. `ends` are those of its runs, `step` apart.
  SOMNMF_APART Totals along(Index* ends, Index step) const {
    Sums sums;
    for (Index k = 0; k < size_;) {
      const Position slice = positions_[k] >> Buckets::kPlaceBits;
      Index end = ends[slice * step];
      do {
        if (const Index v = small_count(values_[k])) put(v, positions_[k], end++, sums);
      } while (++k < size_ && positions_[k] >> Buckets::kPlaceBits == slice);
      sums.count += end - std::exchange(ends[slice * step], end);
    }
    return sums.totals();
  }

  /// For a line that is one `place` of each column. `ends` are those of the runs in its slice.
  SOMNMF_APART Totals across(Index* ends, Index place) const {
    Sums sums;
    for (Index k = 0, size = size_; k < size; ++k) {
      const Index v = small_count(values_[k]);
      if (v == 0) continue;
      const Index at = ends[positions_[k]]++;
      put(v, place, at, sums);
      ++sums.count;
      // There are more runs than the hardware's prefetcher can follow.
      if constexpr (Deals) fetch_next_line(codes_ + at);
    }
    return sums.totals();
  }

 private:
  struct Sums {
    Index count = 0;
    Index sum = 0;
    Index squares = 0;

    Totals totals() const {
      return {static_cast<double>(count), static_cast<double>(sum), static_cast<double>(squares)};
    }
  };

  SOMNMF_INLINE void put(Index v, Index place, Index at, Sums& sums) const {
    constexpr Index kPlaces = Index{1} << Buckets::kPlaceBits;
    if constexpr (Deals) {
      codes_[at] = static_cast<std::uint16_t>(v * kPlaces + (place & (kPlaces - 1)));
      sums.sum += v;
      sums.squares += v * v;
    }
  }

  const Position* positions_;
  const Value* values_;
  Index size_;
  std::uint16_t* codes_;
};

}  // namespace somnmf::detail
