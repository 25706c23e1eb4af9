#pragma once

#include <array>
#include <memory>
#include <optional>
#include <utility>

#include "somnmf/data/block_pass.hpp"
#include "somnmf/data/bucketing.hpp"
#include "somnmf/data/entry_pass.hpp"
#include "somnmf/data/resident.hpp"

namespace somnmf::detail {

/// A sparse V in buckets. Those of a side are made when it is first swept.
template <class T>
class SparseData final : public ResidentData<T> {
 public:
  SOMNMF_COLD SparseData(const Team& team, const Piece<T>& piece, const Packing& packing)
      : ResidentData<T>(team), packing_(packing), piece_(piece) {
    if (packing.borrows && packing.totals) {
      this->totals_ = *packing.totals;
      return;
    }
    const MatrixView<T>& view = piece.values;
    const Buckets& first = buckets(view.row_major ? kSideW : kSideH);
    const double ratio = packing.value_scale / first.scale;
    const double zeros = static_cast<double>(view.rows) * static_cast<double>(view.columns) -
                         static_cast<double>(first.stored);
    this->totals_ = {first.totals.weight + (packing.implicit_zeros ? zeros : 0),
                     first.totals.sum * ratio, first.totals.squares * ratio * ratio};
  }

  Storage storage() const override { return Storage::Sparse; }

  void descend(const Sweep<T>& sweep, int cycles, RowMove<T> move) {
    const Team& team = this->team_;
    const Effort effort = prepare(sweep);
    const Buckets& own = buckets(sweep.side);
    const InstructionSet set = narrowest_for<T>(team.set(), sweep.rank());
    const Index stride = EntryPass<T>::stride(set, sweep.rank());
    Index fullest = 0;
    for (Index tile = 0; tile < sweep.x.count(); ++tile)
      fullest = std::max(fullest, own.size<T>(tile));
    this->scratch_.reserve(team.threads(), effort.scratch + fullest);
    team.for_each(sweep.x.count(), effort.entries * sweep.rank() * 4, [&](Index tile, int thread) {
      T* const rows = this->scratch_[thread];
      ChunkReader<T> reader(team.set(), own, packing_);
      const auto for_each_chunk = [&](FunctionRef<void(const Chunk<T>&, T*)> visit) {
        T* model = rows + effort.scratch;
        for (Index slice = 0; slice < own.slices; ++slice) {
          reader.read(slice, tile, 0, 1, [&](const Chunk<T>& chunk) {
            visit(chunk, std::exchange(model, model + chunk.count));
          });
        }
      };
      transpose(set, sweep.x.tile(tile), kTile<T>, sweep.rank(), kTile<T>, rows, stride);
      for_each_chunk([&](const Chunk<T>& chunk, T* model) {
        paired_dots(set, chunk.pairing(fixed_.data(), stride), rows, model);
      });
      std::fill_n(rows, 3 * kTile<T>, T{0});
      for (Index k = 0; k < cycles * sweep.rank(); ++k) {
        std::fill_n(rows, 2 * kTile<T>, T{0});
        for_each_chunk([&](const Chunk<T>& chunk, T* model) {
          measure_row(sweep, k % sweep.rank(), chunk.pairing(fixed_.data(), stride), chunk.values,
                      model, rows);
        });
        move(tile, k % sweep.rank(), rows, rows + kTile<T>, rows + 2 * kTile<T>);
      }
    });
  }

 private:
  using Effort = typename ResidentData<T>::Effort;

  /// Scalars that sit easily in the second-level cache.
  static constexpr Index kCached = (Index{512} << 10) / Index{sizeof(T)};
  /// The rows that are expanded at a time, where zeros are visited too.
  static constexpr Index kStrip = Index{1} << Buckets::kPlaceBits;

  SOMNMF_APART const Buckets& buckets(Side side) {
    if (buckets_[side]) return *buckets_[side];
    if (piece_.buckets) buckets_[side] = (*piece_.buckets)[side];
    if (!buckets_[side]) buckets_[side] = make_buckets(this->team_, piece_, packing_, side);
    if (piece_.buckets && buckets_[side]->exact) (*piece_.buckets)[side] = buckets_[side];
    if (buckets_[other(side)]) piece_ = {};
    return *buckets_[side];
  }

  bool visits_zeros(const Sweep<T>& sweep) const {
    return sweep.with_zeros && packing_.implicit_zeros;
  }

  Effort prepare(const Sweep<T>& sweep) override {
    const Buckets& own = buckets(sweep.side);
    if (!std::exchange(planned_[sweep.side], true)) {
      this->plan(sweep.side, sweep.x.count(), own.stored,
                 [&](Index tile) { return own.size<T>(tile); });
    }
    const Team& team = this->team_;
    if (visits_zeros(sweep)) {
      return {sweep.x.length * sweep.fixed.length,
              BlockPass<T>::scratch_size(sweep) + std::min(kStrip, sweep.fixed.length) * kTile<T>};
    }
    const Index stride = EntryPass<T>::stride(team.set(), sweep.rank());
    const Index tiles = sweep.fixed.count();
    T* fixed = fixed_.reserve(tiles * kTile<T> * stride);
    team.for_each(tiles, 8 * sweep.fixed.length * stride, [&](Index tile, int) {
      transpose(narrowest_for<T>(team.set(), sweep.rank()), sweep.fixed.tile(tile), kTile<T>,
                sweep.rank(), kTile<T>, fixed + tile * kTile<T> * stride, stride);
    });
    const Index scratch = EntryPass<T>::scratch_size(team.set(), sweep);
    const bool cached = own.slices == 1 || sweep.fixed.length * stride <= kCached;
    const Index batch = cached ? 1 : std::clamp<Index>(kCached / scratch, 1, this->kMostParts);
    return {8 * (own.stored + sweep.x.length), scratch, batch};
  }

  /// The parts go through the fixed factor together, a slice at a time, so it is fetched once.
  void sum_parts(const Sweep<T>& sweep, const Part* parts, Index count, T* const* sums,
                 T* scratch) override {
    if (visits_zeros(sweep)) return sum_blocks(sweep, *parts, *sums, scratch);
    const InstructionSet set = this->team_.set();
    const Buckets& own = *buckets_[sweep.side];
    ChunkReader<T> reader(set, own, packing_);
    std::optional<EntryPass<T>> passes[ResidentData<T>::kMostParts];
    for (Index k = 0; k < count; ++k) {
      passes[k].emplace(set, sweep, parts[k].tile, fixed_.data(), sums[k],
                        scratch + k * EntryPass<T>::scratch_size(set, sweep));
    }
    for (Index slice = 0; slice < own.slices; ++slice) {
      for (Index k = 0; k < count; ++k) {
        reader.read(slice, parts[k].tile, parts[k].index, parts[k].count,
                    [&](const Chunk<T>& chunk) { passes[k]->add(chunk, packing_); });
      }
    }
    for (Index k = 0; k < count; ++k) passes[k]->finish();
  }

  /// Expands the entries into one dense strip after another.
  void sum_blocks(const Sweep<T>& sweep, const Part& part, T* sums, T* scratch) {
    constexpr Index kSteps = BlockPass<T>::kSteps;
    const Buckets& own = *buckets_[sweep.side];
    ChunkReader<T> reader(this->team_.set(), own, packing_);
    BlockPass<T> pass(this->team_.set(), sweep, part.tile, packing_.weighted, sums, scratch);
    T* const strip = scratch + BlockPass<T>::scratch_size(sweep);
    const Index width = pass.width();
    const Index last = std::min(part.end(sweep.fixed.count()) * kTile<T>, sweep.fixed.length);
    for (Index begin = part.begin(sweep.fixed.count()) * kTile<T>; begin < last;) {
      const Index rows = std::min(round_up(begin + 1, kStrip), last) - begin;
      std::fill_n(strip, rows * width, T{0});
      reader.read(begin >> own.slice_bits, part.tile, 0, 1, [=](const Chunk<T>& chunk) {
        for (Index e = 0; e < chunk.count; ++e) {
          const Index row = chunk.indices[e] - begin;
          // A sum, as padding repeats the place of an entry.
          if (row >= 0 && row < rows) strip[row * width + chunk.lane(e)] += chunk.values[e];
        }
      });
      for (Index row = 0; row < rows; row += kSteps)
        pass.add(begin + row, std::min(kSteps, rows - row), strip + row * width, nullptr);
      begin += rows;
    }
    pass.finish();
  }

  /// Applies the previous row's move, `rows[2]`, to the model, and adds this row's pull and
  /// curvature to `rows[0]` and `rows[1]`.
  static void measure_row(const Sweep<T>& sweep, Index row, Pairing<T> pairing, const T* values,
                          T* model, T* rows) {
    const Index moved = (row + sweep.rank() - 1) % sweep.rank();
    const T least = sweep.loss->least_model;
    for (Index group = 0; group * kGroup < pairing.count; ++group) {
      T* lane = rows + pairing.small_row(group);
      T pull = 0;
      T curvature = 0;
      for (Index e = group * kGroup; e < (group + 1) * kGroup; ++e) {
        const T* f = pairing.tall_row(e);
        model[e] += f[moved] * lane[2 * kTile<T>];
        const T share = f[row] / std::max(model[e], least);
        pull += share * values[e];
        curvature += share * values[e] * share;
      }
      lane[0] += pull;
      lane[kTile<T>] += curvature;
    }
  }

  Packing packing_;
  Piece<T> piece_;  ///< Until both sides have their buckets.
  BucketPair buckets_;
  std::array<bool, 2> planned_{};
  Buffer<T> fixed_;
};

}  // namespace somnmf::detail
