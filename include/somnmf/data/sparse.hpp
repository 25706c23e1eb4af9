#pragma once

#include <array>
#include <memory>
#include <optional>
#include <vector>

#include "somnmf/data/block_pass.hpp"
#include "somnmf/data/bucketing.hpp"
#include "somnmf/data/entry_pass.hpp"
#include "somnmf/data/resident.hpp"

namespace somnmf::detail {

template <class T>
class SparseData final : public ResidentData<T> {
 public:
  SparseData(const Team& team, const Piece<T>& piece, const Packing& packing)
      : ResidentData<T>(team),
        packing_(packing),
        along_(piece.values.row_major ? kSideH : kSideW),
        lengths_{piece.values.columns, piece.values.rows} {
    this->totals_ = bucket_along(piece, packing, buckets_[along_], across_counts_);
    finish_side(along_);
  }

  Storage storage() const override { return Storage::Sparse; }

  void descend(const Sweep<T>& sweep, int cycles, RowMove<T> move) {
    const Team& team = this->team_;
    const Buckets<T>& buckets = buckets_[sweep.side];
    const Effort effort = prepare(sweep);
    this->scratch_.reserve(team.threads(), effort.scratch);
    const Index work = effort.entries * sweep.rank() * 4;
    const Index stride = EntryPass<T>::stride(team.set(), sweep.rank());
    const InstructionSet set = narrowest_for<T>(team.set(), sweep.rank());
    T* models = models_.reserve(buckets.starts.back());
    team.for_each(buckets.tiles(), work, [&](Index tile, int thread) {
      const Index first = buckets.starts[tile];
      const Pairing<T> pairing{fixed_.data(), stride, &buckets.indices[first],
                               &buckets.lanes[first], buckets.size(tile)};
      T* rows = this->scratch_[thread];
      transpose(set, sweep.x.tile(tile), kTile<T>, sweep.rank(), kTile<T>, rows, stride);
      paired_dots(set, pairing, rows, models + first);
      std::fill_n(rows, 3 * kTile<T>, T{0});
      for (Index k = 0; k < cycles * sweep.rank(); ++k) {
        measure_row(sweep, k % sweep.rank(), pairing, &buckets.values[first], models + first, rows);
        move(tile, k % sweep.rank(), rows, rows + kTile<T>, rows + 2 * kTile<T>);
      }
    });
  }

 private:
  using Effort = typename ResidentData<T>::Effort;

  /// Scalars that sit easily in the second-level cache.
  static constexpr Index kSlice = (Index{128} << 10) / Index{sizeof(T)};

  void finish_side(Side side) {
    Buckets<T>& buckets = buckets_[side];
    buckets.pad(lengths_[other(side)], packing_.weighted ? kHidden<T> : 0);
    this->plan(side, buckets.tiles(), buckets.starts.back(),
               [&](Index tile) { return buckets.size(tile); });
  }

  /// Plain products can often do without the second copy of the entries.
  void ensure_planned(Side side) override {
    if (buckets_[side].tiles() > 0) return;
    bucket_across(buckets_[along_], across_counts_, buckets_[side]);
    finish_side(side);
  }

  typename ResidentData<T>::Spreading spreading(const Sweep<T>& sweep) const override {
    const Index stride = EntryPass<T>::stride(this->team_.set(), sweep.rank());
    const Index totals = sweep.x.count() * kTile<T> * stride;
    return {totals <= 4 * kSlice ? totals : 0, kTile<T> * stride, 24};
  }

  void spread(const Sweep<T>& sweep, Index fixed_tile, T* totals, T* scratch) override {
    const InstructionSet set = narrowest_for<T>(this->team_.set(), sweep.rank());
    const Index stride = EntryPass<T>::stride(set, sweep.rank());
    const Buckets<T>& buckets = buckets_[other(sweep.side)];
    const Index first = buckets.starts[fixed_tile];
    transpose(set, sweep.fixed.tile(fixed_tile), kTile<T>, sweep.rank(), kTile<T>, scratch, stride);
    const Pairing<T> pairing{nullptr, stride, &buckets.indices[first], &buckets.lanes[first],
                             buckets.ends[fixed_tile] - first};
    scatter_small_rows(set, pairing, scratch, &buckets.values[first], totals);
  }

  void collect(const Sweep<T>& sweep, const T* totals, Index tile, T* sums) const override {
    const InstructionSet set = narrowest_for<T>(this->team_.set(), sweep.rank());
    const Index stride = EntryPass<T>::stride(set, sweep.rank());
    transpose(set, totals + tile * kTile<T> * stride, stride, kTile<T>, sweep.rank(), sums,
              kTile<T>);
  }

  bool visits_zeros(const Sweep<T>& sweep) const {
    return sweep.with_zeros && packing_.implicit_zeros;
  }

  Effort prepare(const Sweep<T>& sweep) override {
    ensure_planned(sweep.side);
    const Team& team = this->team_;
    if (visits_zeros(sweep)) {
      return {sweep.x.length * sweep.fixed.length, BlockPass<T>::scratch_size(sweep)};
    }
    const Index stride = EntryPass<T>::stride(team.set(), sweep.rank());
    const Index tiles = sweep.fixed.count();
    T* fixed = fixed_.reserve((tiles * kTile<T> + 1) * stride);
    team.for_each(tiles, 8 * sweep.fixed.length * stride, [&](Index tile, int) {
      transpose(narrowest_for<T>(team.set(), sweep.rank()), sweep.fixed.tile(tile), kTile<T>,
                sweep.rank(), kTile<T>, fixed + tile * kTile<T> * stride, stride);
    });
    std::fill_n(fixed + sweep.fixed.length * stride, stride, T{0});
    const Index scratch = EntryPass<T>::scratch_size(team.set(), sweep);
    const bool cached = sweep.fixed.length * stride <= 4 * kSlice;
    const Index batch = cached ? 1 : std::clamp<Index>(4 * kSlice / scratch, 1, this->kMostParts);
    return {8 * (buckets_[sweep.side].starts.back() + sweep.x.length), scratch, batch};
  }

  /// The parts go through the fixed factor together, a slice at a time, so it is fetched once.
  void sum_parts(const Sweep<T>& sweep, const Part* parts, Index count, T* const* sums,
                 T* scratch) override {
    if (visits_zeros(sweep)) return sum_blocks(sweep, *parts, *sums, scratch);
    constexpr Index kGroup = Buckets<T>::kGroup;
    const InstructionSet set = this->team_.set();
    const Buckets<T>& buckets = buckets_[sweep.side];
    const Index rows = sweep.fixed.length;
    const auto begin = [&](Index k) {
      const Index first = buckets.starts[parts[k].tile];
      const Index groups = buckets.size(parts[k].tile) / kGroup;
      EntryPass<T> pass(set, sweep, parts[k].tile, fixed_.data(), sums[k],
                        scratch + k * EntryPass<T>::scratch_size(set, sweep));
      pass.cover(first + parts[k].begin(groups) * kGroup, first + parts[k].end(groups) * kGroup);
      return pass;
    };
    if (count == 1) {
      EntryPass<T> pass = begin(0);
      pass.add(buckets, rows, packing_);
      return pass.finish();
    }
    std::optional<EntryPass<T>> passes[ResidentData<T>::kMostParts];
    for (Index k = 0; k < count; ++k) passes[k].emplace(begin(k));
    const Index slice = divide_up(kSlice, EntryPass<T>::stride(set, sweep.rank()));
    for (Index done = 0; done < rows; done += slice) {
      for (Index k = 0; k < count; ++k) passes[k]->add(buckets, done + slice, packing_);
    }
    for (Index k = 0; k < count; ++k) passes[k]->finish();
  }

  /// Expands the entries into one small dense block after another.
  void sum_blocks(const Sweep<T>& sweep, const Part& part, T* sums, T* scratch) {
    constexpr Index kSteps = BlockPass<T>::kSteps;
    const Buckets<T>& buckets = buckets_[sweep.side];
    BlockPass<T> pass(this->team_.set(), sweep, part.tile, packing_.weighted, sums, scratch);
    const Index tiles = sweep.fixed.count();
    Index next = buckets.starts[part.tile];
    const auto skip_to = [&](Index row) {
      while (next < buckets.ends[part.tile] && buckets.indices[next] < row) ++next;
      return next;
    };
    for (Index step = part.begin(tiles); step < part.end(tiles); ++step) {
      const Index last = step * kTile<T> + sweep.fixed.lanes(step);
      const Index begin = skip_to(step * kTile<T>);
      const Index end = skip_to(last);
      for (Index first = step * kTile<T>; first < last; first += kSteps) {
        T* block = pass.spare_values();
        std::fill_n(block, kSteps * pass.width(), T{0});
        for (Index e = begin; e < end; ++e) {
          const Index row = buckets.indices[e] - first;
          if (row >= 0 && row < kSteps)
            block[row * pass.width() + buckets.lanes[e]] = buckets.values[e];
        }
        pass.add(first, std::min(kSteps, last - first), block, nullptr);
      }
    }
    pass.finish();
  }

  /// Applies the previous row's move, `rows[2]`, to the model, and puts this row's pull and
  /// curvature in `rows[0]` and `rows[1]`.
  static void measure_row(const Sweep<T>& sweep, Index row, Pairing<T> pairing, const T* values,
                          T* model, T* rows) {
    const Index moved = (row + sweep.rank() - 1) % sweep.rank();
    const T least = sweep.loss->least_model;
    std::fill_n(rows, 2 * kTile<T>, T{0});
    for (Index e = 0; e < pairing.count; ++e) {
      const T* f = pairing.tall + pairing.tall_rows[e] * pairing.stride;
      T* lane = rows + pairing.small_rows[e];
      model[e] += f[moved] * lane[2 * kTile<T>];
      const T share = f[row] / std::max(model[e], least);
      const T term = share * values[e];
      lane[0] += term;
      lane[kTile<T>] += term * share;
    }
  }

  Packing packing_;
  Side along_;  ///< The side whose lanes run along the caller's lines.
  std::array<Index, 2> lengths_;
  std::array<Buckets<T>, 2> buckets_;
  std::vector<Index> across_counts_;
  Buffer<T> fixed_;
  Buffer<T> models_;
};

}  // namespace somnmf::detail
