#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <utility>
#include <vector>

#include "somnmf/data/bucketing.hpp"
#include "somnmf/data/source.hpp"

namespace somnmf::detail {

/// Stands before the loader of a sparse V in blocks. It buckets each block as it first passes,
/// while there is room, and answers for that block from then on.
template <class T>
class KeptBlocks {
 public:
  KeptBlocks(const Source<T>& source, Index bytes)
      : read_(source.load),
        rows_(source.rows),
        columns_(source.columns),
        width_(source.block_columns),
        room_(bytes),
        blocks_(divide_up(std::max<Index>(columns_, 0), width_)) {}

  /// Any columns. Those that have been kept come with their rows in no order, and empty unless
  /// they are `chosen` or that is null.
  Piece<T> load(Index first, Index count, const char* chosen = nullptr) {
    bool kept = count > 0;
    for (Index k = first / width_; kept && k * width_ < first + count; ++k) {
      kept = blocks_[k][kSideH] != nullptr;
    }
    if (kept) return {unpacked(first, count, chosen), {}};
    Piece<T> piece = read_(first, count);
    if (room_ > 0 && is_block(first, count)) keep(piece, blocks_[first / width_]);
    return piece;
  }

  Piece<T> load_packed(Index first, Index count) {
    if (!is_block(first, count) || !blocks_[first / width_][kSideH]) return load(first, count);
    return {shape(count), {}, std::make_shared<BucketPair>(blocks_[first / width_])};
  }

 private:
  struct Arrays {
    std::vector<std::int64_t> starts;
    std::vector<std::int64_t> sizes;
    Buffer<std::int64_t> indices;
    Buffer<T> values;
  };

  bool is_block(Index first, Index count) const {
    return count > 0 && first % width_ == 0 && count == std::min(width_, columns_ - first);
  }

  MatrixView<T> shape(Index count) const {
    MatrixView<T> view;
    view.rows = rows_;
    view.columns = count;
    view.sparse = view.wide_indices = true;
    return view;
  }

  /// The units of the fit are not yet known, so V keeps its own.
  static Packing as_given() {
    Packing packing;
    packing.implicit_zeros = true;
    return packing;
  }

  SOMNMF_COLD void keep(const Piece<T>& piece, BucketPair& block) {
    const Team alone(1, InstructionSet::Best);
    BucketPair made;
    for (const Side side : {kSideH, kSideW}) {
      made[side] = make_buckets(alone, piece, as_given(), side);
      const double squares = made[side]->totals.squares;
      // Far from 1, the totals would have lost their digits before they are scaled.
      const bool in_range = is_finite(squares) && squares > 1e-60 && squares < 1e60;
      if (!in_range && made[side]->stored > 0) return;
      room_ -= made[side]->bytes;
    }
    if (room_ >= 0) block = made;
  }

  SOMNMF_APART MatrixView<T> unpacked(Index first, Index count, const char* chosen) const {
    const auto arrays = std::make_shared<Arrays>();
    Arrays& a = *arrays;
    a.starts.assign(count + 1, 0);
    a.sizes.assign(count, 0);
    for_each_group(first, count, chosen,
                   [&](Index j, const std::uint32_t*, const T*) { a.starts[j + 1] += kGroup; });
    for (Index j = 0; j < count; ++j) a.starts[j + 1] += a.starts[j];
    std::int64_t* const indices = a.indices.reserve(a.starts.back());
    T* const values = a.values.reserve(a.starts.back());
    for_each_group(first, count, chosen, [&](Index j, const std::uint32_t* rows, const T* group) {
      std::int64_t at = a.starts[j] + a.sizes[j];
      std::int64_t last = a.sizes[j] > 0 ? indices[at - 1] : -1;
      for (int k = 0; k < kGroup; ++k) {
        indices[at] = rows[k];
        values[at] = group[k] == kHidden<T> ? not_a_number<T>() : group[k];
        at += std::exchange(last, rows[k]) != rows[k] ? 1 : 0;  // Padding repeats a row.
      }
      a.sizes[j] = at - a.starts[j];
    });
    MatrixView<T> view = shape(count);
    view.starts = a.starts.data();
    view.counts = a.sizes.data();
    view.indices = indices;
    view.values = values;
    view.owner = arrays;
    return view;
  }

  /// Calls `visit(column, rows, values)` for the groups of these columns, which it counts from 0.
  template <class Visit>
  void for_each_group(Index first, Index count, const char* chosen, const Visit& visit) const {
    const auto is_wanted = [=](Index j) { return j >= 0 && j < count && (!chosen || chosen[j]); };
    for (Index left = first / kTile<T> * kTile<T>; left < first + count; left += kTile<T>) {
      bool has_any = false;
      for (Index lane = 0; lane < kTile<T>; ++lane) has_any |= is_wanted(left + lane - first);
      if (!has_any) continue;
      const Buckets& buckets = *blocks_[left / width_][kSideH];
      ChunkReader<T> reader(set_, buckets, as_given());
      for (Index slice = 0; slice < buckets.slices; ++slice) {
        reader.read(slice, left % width_ / kTile<T>, 0, 1, [&](const Chunk<T>& chunk) {
          for (Index e = 0; e < chunk.count; e += kGroup) {
            const Index j = left + chunk.lane(e) - first;
            if (is_wanted(j)) visit(j, chunk.indices + e, chunk.values + e);
          }
        });
      }
    }
  }

  std::function<Piece<T>(Index, Index)> read_;
  Index rows_;
  Index columns_;
  Index width_;
  Index room_;
  std::vector<BucketPair> blocks_;
  InstructionSet set_ = resolve(InstructionSet::Best);
};

/// Has a sparse source keep as many of its blocks as `bytes` hold.
template <class T>
void keep_blocks(Source<T>& source, Index bytes) {
  const auto kept = std::make_shared<KeptBlocks<T>>(source, bytes);
  source.load = [kept](Index first, Index count) { return kept->load(first, count); };
  source.load_packed = [kept](Index first, Index count) { return kept->load_packed(first, count); };
  source.load_chosen = [kept](Index first, Index count, const char* chosen) {
    return kept->load(first, count, chosen);
  };
}

}  // namespace somnmf::detail
