#pragma once

#include <memory>
#include <vector>

#include "somnmf/data/sparse.hpp"
#include "somnmf/kernel/line_products.hpp"

namespace somnmf::detail {

/// A sparse V in the caller's own order, for a quadratic problem. A plain product keeps one line's
/// sums, or its row of the factor, in registers, and needs no sorting into buckets first.
///
/// Other sweeps, and products whose rows would not stay in cache, go to buckets made on demand.
template <class T>
class LineData final : public Data<T> {
 public:
  using Visit = typename Data<T>::Visit;

  SOMNMF_APART LineData(const Team& team, const MatrixView<T>& view, const Packing& packing)
      : team_(team), packing_(packing), view_(view), starts_(view.lines() + 1) {
    for (Index line = 0; line < view.lines(); ++line) {
      starts_[line + 1] = starts_[line] + round_up(view.size(line), 2);
    }
    positions_.reserve(starts_.back());
    values_.reserve(starts_.back());
    double sums[3] = {};
    team.sum(view.lines(), 8 * starts_.back(), 3, sums, [&](Index begin, Index end, double* to) {
      for (Index line = begin; line < end; ++line) copy_line(line, to);
    });
    totals_ = {static_cast<double>(view.rows) * static_cast<double>(view.columns), sums[0],
               sums[1]};
    sorted_ = sums[2] == 0;
  }

  Totals totals() override { return totals_; }

  void sweep(const Sweep<T>& sweep, Visit visit) override {
    if (!takes(sweep)) return buckets().sweep(sweep, visit);
    const InstructionSet set = set_for(sweep);
    const Index stride = stride_for(sweep);
    const Index size = kTile<T> * stride;
    const Index work = starts_.back() * (stride + 4) * 4;
    T* const fixed = fixed_.reserve(sweep.fixed.count() * size);
    team_.for_each(sweep.fixed.count(), 8 * sweep.fixed.length * stride, [&](Index tile, int) {
      transpose(set, sweep.fixed.tile(tile), kTile<T>, sweep.rank(), kTile<T>, fixed + tile * size,
                stride);
    });

    const bool gathers = sweep.side == (view_.row_major ? kSideW : kSideH);
    T* const scattered = gathers ? nullptr : scattered_.reserve(sweep.x.count() * size);
    if (!gathers) scatter(sweep, work, fixed, scattered);
    scratch_.reserve(team_.threads(), size + sweep.all_rows() * kTile<T>);
    const Index visits = sweep.x.count() * size * sweep.rank() * 4;
    team_.for_each(sweep.x.count(), visits + (gathers ? work : 0), [&](Index tile, int thread) {
      T* const rows = gathers ? scratch_[thread] : scattered + tile * size;
      T* const sums = scratch_[thread] + size;
      if (gathers) {
        const Index lanes = sweep.x.lanes(tile);
        gather_lines(set, lines(tile * kTile<T>, lanes, stride), fixed, rows);
        std::fill(rows + lanes * stride, rows + size, T{0});
      }
      transpose(set, rows, stride, kTile<T>, sweep.rank(), sums, kTile<T>);
      visit(tile, sums, thread);
    });
  }

  void relay(const Sweep<T>& first, Visit visit, const Tiles<T>& written, Visit then) override {
    if (!takes(first)) return buckets().relay(first, visit, written, then);
    Data<T>::relay(first, visit, written, then);
  }

 private:
  /// Adds to `sums` that of its values, that of their squares, and how often it is out of order.
  void copy_line(Index line, double* sums) {
    std::uint32_t* position = positions_.data() + starts_[line];
    T* value = values_.data() + starts_[line];
    Totals own;
    Index last = 0;
    Index falls = 0;
    view_.for_each_in(line, [&, scale = packing_.value_scale](Index i, double v) SOMNMF_LAMBDA {
      falls += i < last ? 1 : 0;
      *position++ = static_cast<std::uint32_t>(last = i);
      *value++ = static_cast<T>(v * scale);
      own.add(v * scale, 1);
    });
    if (view_.size(line) % 2 == 1) {
      *position = static_cast<std::uint32_t>(last);
      *value = 0;
    }
    sums[0] += own.sum;
    sums[1] += own.squares;
    sums[2] += static_cast<double>(falls);
  }

  InstructionSet set_for(const Sweep<T>& sweep) const {
    if (sweep.rank() <= pack_size<T>(InstructionSet::Baseline)) return InstructionSet::Baseline;
    if (team_.set() != InstructionSet::Avx512) return team_.set();
    // A row of a single wide pack was measured to take up to a fifth longer than two narrow ones,
    // and one of two up to half longer than three.
    const bool is_short = sweep.rank() <= 3 * pack_size<T>(InstructionSet::Avx2);
    return is_short ? InstructionSet::Avx2 : InstructionSet::Avx512;
  }
  Index stride_for(const Sweep<T>& sweep) const {
    return round_up(sweep.rank(), pack_size<T>(set_for(sweep)));
  }

  bool takes(const Sweep<T>& sweep) const {
    constexpr Index kCachedBytes = 8 << 20;
    return !sweep.loss &&
           view_.line_length() * stride_for(sweep) * Index{sizeof(T)} <= kCachedBytes;
  }

  SparseLines<T> lines(Index first, Index count, Index stride) const {
    return {&starts_[first], positions_.data(), values_.data(), count, stride};
  }

  /// Each thread takes a range of positions, so no sum depends on how many there are.
  void scatter(const Sweep<T>& sweep, Index work, const T* fixed, T* sums) {
    const Index stride = stride_for(sweep);
    const Index ranges =
        sorted_ ? std::clamp<Index>(starts_.back() / (12 * view_.lines()), 1, team_.threads()) : 1;
    if (ranges > 1 && samples_.empty()) {
      for (Index e = 0; e < starts_.back(); e += starts_.back() / 512 + 1)
        samples_.push_back(positions_[e]);
      std::make_heap(samples_.begin(), samples_.end());
      std::sort_heap(samples_.begin(), samples_.end());
    }
    const auto bound = [&](Index k) -> Index {
      if (k == 0 || k == ranges) return k == 0 ? 0 : sweep.x.count() * kTile<T>;
      return samples_[static_cast<Index>(samples_.size()) * k / ranges];
    };
    team_.for_each(ranges, work, [&](Index k, int) {
      std::fill(sums + bound(k) * stride, sums + bound(k + 1) * stride, T{0});
      scatter_lines(set_for(sweep), lines(0, view_.lines(), stride), fixed, sums, ranges == 1,
                    bound(k), bound(k + 1));
    });
  }

  SOMNMF_COLD Data<T>& buckets() {
    if (!buckets_) buckets_ = std::make_unique<SparseData<T>>(team_, Piece<T>{view_, {}}, packing_);
    return *buckets_;
  }

  const Team& team_;
  Packing packing_;
  MatrixView<T> view_;
  std::vector<Index> starts_;
  Buffer<std::uint32_t> positions_;
  Buffer<T> values_;
  bool sorted_ = false;
  std::vector<Index> samples_;  ///< Of the positions, in order.
  Totals totals_;
  Buffer<T> fixed_;
  Buffer<T> scattered_;
  PerThread<T> scratch_;
  std::unique_ptr<Data<T>> buckets_;
};

/// Whether plain products gain from buckets. They take four times as long to make as lines, but
/// hold counts in half the memory, and are faster once the factors outgrow the cache.
template <class T>
bool buckets_pay(const Piece<T>& piece, const Packing& packing) {
  constexpr Index kFewestEntries = 1 << 20;
  if (piece.buckets && (*piece.buckets)[kSideH] && (*piece.buckets)[kSideW]) return true;
  if (packing.borrows) return false;
  const Census census = census_of(piece);
  const MatrixView<T>& view = piece.values;
  return census.entries >= kFewestEntries && census.is_compact(view.rows, view.columns) &&
         census.is_compact(view.columns, view.rows);
}

template <class T>
std::unique_ptr<Data<T>> pack_sparse(const Team& team, const Piece<T>& piece,
                                     const Packing& packing) {
  if (packing.for_products && packing.implicit_zeros && !buckets_pay(piece, packing)) {
    return std::make_unique<LineData<T>>(team, piece.values, packing);
  }
  return std::make_unique<SparseData<T>>(team, piece, packing);
}

}  // namespace somnmf::detail
