#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "somnmf/data/sweep.hpp"
#include "somnmf/kernel/buffer.hpp"
#include "somnmf/kernel/gather.hpp"

namespace somnmf::detail {

/// The stored entries of a sparse matrix, arranged for the sweeps of one side in either precision.
///
/// The fixed factor is cut into slices that stay in cache, and a bucket holds what a band of
/// columns has in one slice. It is a flat list of groups, each of one column, so that a group is
/// summed in registers and short columns cost no mispredicted branch. Padding repeats the entry
/// before it, with a value that adds nothing.
///
/// Small counts have a list of their own, where each shares 16 bits with its place in the slice.
struct Buckets {
  enum List { kCounts, kOthers };

  static constexpr Index kBand = kTile<double>;
  /// A bucket is padded to a multiple of this, which is the most scalars in a pack.
  static constexpr Index kUnit = 16;
  /// The narrowest slice is 256 kB of a factor of rank 32 in float. That leaves counts up to 31.
  static constexpr int kPlaceBits = 11;
  static constexpr int kCountBits = 16 - kPlaceBits;

  Index bands = 0;
  Index slices = 0;
  int slice_bits = kPlaceBits;
  /// Of each bucket, slice by slice, and the end of the last. Empty for a list that is not used.
  std::array<std::vector<Index>, 2> starts;
  /// The column of each group, modulo `kTile<float>`.
  std::array<std::uint8_t*, 2> lanes{};
  std::uint16_t* codes = nullptr;  ///< Of `kCounts`. A count of zero is padding.

  // Of `kOthers`. The weights may be null.
  std::uint32_t* indices = nullptr;
  void* values = nullptr;
  void* weights = nullptr;
  bool single = false;  ///< Whether those are floats.
  double scale = 1;     ///< By which the values, and the totals, have been multiplied.

  bool exact = true;  ///< Whether no value was rounded to a float.

  Totals totals;  ///< Of the stored entries.
  Index stored = 0;
  Index bytes = 0;
  Buffer<char> memory;

  /// Where the entries under a tile begin in one slice of a list.
  template <class T>
  Index start(int list, Index slice, Index tile) const {
    return starts[list].empty() ? 0 : starts[list][slice * bands + tile * (kTile<T> / kBand)];
  }

  /// The entries under a tile, with their padding.
  template <class T>
  SOMNMF_APART Index size(Index tile) const {
    Index count = 0;
    for (Index k = 0; k < 2 * slices; ++k) {
      const auto list = static_cast<int>(k % 2);
      count += start<T>(list, k / 2, tile + 1) - start<T>(list, k / 2, tile);
    }
    return count;
  }
};

/// Entries of one tile, as the kernels take them.
template <class T>
struct Chunk {
  /// Few enough that their rows of the fixed factor stay in the first-level cache.
  static constexpr Index kMost = 256;

  const std::uint32_t* indices;
  const std::uint8_t* lanes;
  const T* values;
  const T* weights;
  Index count;

  Index lane(Index entry) const { return lanes[entry / kGroup] & (kTile<T> - 1); }
  Pairing<T> pairing(const T* fixed, Index stride) const {
    return {fixed, stride, indices, lanes, count};
  }
};

/// Reads buckets in the precision and the units of a packing.
template <class T>
class ChunkReader {
 public:
  using Visit = FunctionRef<void(const Chunk<T>&)>;

  ChunkReader(InstructionSet set, const Buckets& buckets, const Packing& packing)
      : set_(set),
        buckets_(buckets),
        scale_(packing.value_scale),
        padding_(packing.implicit_zeros ? 0 : kHidden<T>) {}

  /// Visits part `part` of `parts` of what a tile has in a slice.
  SOMNMF_APART void read(Index slice, Index tile, Index part, Index parts, Visit visit) {
    const Buckets& b = buckets_;
    for (const int list : {Buckets::kCounts, Buckets::kOthers}) {
      const Index first = b.start<T>(list, slice, tile);
      const Index units = (b.start<T>(list, slice, tile + 1) - first) / Buckets::kUnit;
      const Index end = first + units * (part + 1) / parts * Buckets::kUnit;
      for (Index at = first + units * part / parts * Buckets::kUnit; at < end; at += kMost) {
        Chunk<T> chunk{indices_, b.lanes[list] + at / kGroup, values_, nullptr,
                       std::min(kMost, end - at)};
        if (list == Buckets::kCounts) {
          decode(b.codes + at, chunk.count, static_cast<std::uint32_t>(slice << b.slice_bits));
        } else {
          point_at(at, chunk);
        }
        visit(chunk);
      }
    }
  }

 private:
  static constexpr Index kMost = Chunk<T>::kMost;

  void decode(const std::uint16_t* codes, Index count, std::uint32_t first) {
    vectorized<T>(set_, [&](auto tag) SOMNMF_LAMBDA {
      using P = typename decltype(tag)::Pack;
      constexpr Index kAhead = 1024;
      const P scale(scale_);
      const P padding(padding_);
      const std::uint32_t base = first;
      const std::uint16_t* const from = codes;
      std::uint32_t* const indices = indices_;
      T* const values = values_;
      Prefetch ahead(from, P::kSize * sizeof *from, kAhead);
      for (Index e = 0, end = count; e < end; e += P::kSize) {
        ahead.step();
        const P v = P::template split_codes<Buckets::kPlaceBits>(from + e, base, indices + e);
        if_greater(v, P(0), v * scale, padding).store(values + e);
      }
    });
  }

  void point_at(Index at, Chunk<T>& chunk) {
    const Buckets& b = buckets_;
    chunk.indices = b.indices + at;
    if (b.weights) chunk.weights = static_cast<const T*>(b.weights) + at;
    if (b.single == (sizeof(T) == 4) && b.scale == scale_) {
      chunk.values = static_cast<const T*>(b.values) + at;
      return;
    }
    const double ratio = scale_ / b.scale;
    for (Index e = 0; e < chunk.count; ++e) {
      const double v = b.single ? static_cast<const float*>(b.values)[at + e]
                                : static_cast<const double*>(b.values)[at + e];
      const bool hidden = v == (b.single ? kHidden<float> : kHidden<double>);
      values_[e] = hidden ? kHidden<T> : static_cast<T>(v * ratio);
    }
  }

  InstructionSet set_;
  const Buckets& buckets_;
  double scale_;
  T padding_;
  alignas(kCacheLine) std::uint32_t indices_[kMost];
  alignas(kCacheLine) T values_[kMost];
};

}  // namespace somnmf::detail
