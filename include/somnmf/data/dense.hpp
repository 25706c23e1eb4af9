#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "somnmf/data/block_pass.hpp"
#include "somnmf/data/line_reader.hpp"
#include "somnmf/data/panels.hpp"
#include "somnmf/data/resident.hpp"
#include "somnmf/kernel/classify.hpp"

namespace somnmf::detail {

template <class T>
class DenseData final : public ResidentData<T> {
 public:
  SOMNMF_COLD DenseData(const Team& team, const Piece<T>& piece, const Packing& packing)
      : ResidentData<T>(team),
        along_(piece.values.row_major ? kSideH : kSideW),
        entries_(piece.values.rows * piece.values.columns),
        weighted_(packing.weighted),
        values_(team.set(), piece.values, packing.value_scale, packing.borrows && !weighted_) {
    if (weighted_) {
      pack_weighted(piece, packing);
    } else if (packing.borrows && packing.totals) {
      this->totals_ = *packing.totals;
    } else {
      pack(piece.values.lines());
    }
    for (const Side side : {kSideH, kSideW}) {
      const Index length = side == kSideH ? piece.values.columns : piece.values.rows;
      const Index depth = side == kSideH ? piece.values.rows : piece.values.columns;
      const Tiles<T> shape{nullptr, 0, length};
      this->plan(side, shape.count(), entries_,
                 [&](Index tile) { return depth * shape.lanes(tile); });
    }
  }

  Storage storage() const override { return Storage::Dense; }

  void descend(const Sweep<T>& sweep, int cycles, RowMove<T> move) {
    const Team& team = this->team_;
    const Index depth = sweep.fixed.length;
    this->scratch_.reserve(team.threads(), (2 * depth + 3) * kTile<T>);
    team.for_each(sweep.x.count(), entries_ * sweep.rank() * 4, [&](Index tile, int thread) {
      const Index width = round_up(sweep.x.lanes(tile), pack_size<T>(team.set()));
      T* rows = this->scratch_[thread];
      T* model = rows + 3 * kTile<T>;
      T* spare = model + depth * kTile<T>;
      const bool along = sweep.side == along_;
      for (Index step = 0; step < sweep.fixed.count(); ++step) {
        const Index first = step * kTile<T>;
        const Index steps = sweep.fixed.lanes(step);
        values_.block(along, tile, first, steps, spare + first * width);
        multiply(team.set(), Product<T>{{sweep.fixed.tile(step), 1, kTile<T>},
                                        sweep.x.tile(tile),
                                        kTile<T>,
                                        model + first * width,
                                        width,
                                        steps,
                                        sweep.rank(),
                                        width,
                                        false});
      }
      const T* values = along ? values_.block(along, tile, 0, depth, spare) : spare;
      std::fill_n(rows, 3 * kTile<T>, T{0});
      for (Index k = 0; k < cycles * sweep.rank(); ++k) {
        measure_row(sweep, k % sweep.rank(), values, model, width, rows);
        move(tile, k % sweep.rank(), rows, rows + kTile<T>, rows + 2 * kTile<T>);
      }
    });
  }

 private:
  /// Lines that are packed together: few enough for the hardware to prefetch each.
  static constexpr Index kLineGroup = 8;

  void pack(Index lines) {
    double totals[2] = {};
    this->team_.sum(divide_up(lines, kLineGroup), 4 * entries_, 2, totals,
                    [&](Index begin, Index end, double* sums) {
                      Totals part;
                      for (Index first = begin * kLineGroup; first < end * kLineGroup;
                           first += kLineGroup) {
                        part += values_.store(first, std::min(kLineGroup, lines - first));
                      }
                      sums[0] = part.sum;
                      sums[1] = part.squares;
                    });
    this->totals_ = {static_cast<double>(entries_), totals[0], totals[1]};
  }

  SOMNMF_APART void pack_weighted(const Piece<T>& piece, const Packing& packing) {
    const Index length = piece.values.line_length();
    if (piece.weights) weights_.emplace(this->team_.set(), piece.values, 1, false);
    LineReader<T> reader(piece, true);
    Buffer<T> values(length);
    Buffer<T> weights(length);
    for (Index line = 0; line < piece.values.lines(); ++line) {
      std::fill_n(values.data(), length, kHidden<T>);
      std::fill_n(weights.data(), length, T{0});
      reader.read(line, [&](Index i, double v, double weight) {
        if (is_nan(v)) return;
        values[i] = static_cast<T>(v * packing.value_scale);
        weights[i] = static_cast<T>(weight * packing.weight_scale);
        this->totals_.add(v * packing.value_scale, weight * packing.weight_scale);
      });
      values_.store(line, values.data());
      if (weights_) weights_->store(line, weights.data());
    }
  }

  typename ResidentData<T>::Effort prepare(const Sweep<T>& sweep) override {
    pace_ = BlockPass<T>::pace(this->team_.set(), sweep, sweep.side != along_);
    return {entries_, BlockPass<T>::scratch_size(sweep)};
  }

  void sum_parts(const Sweep<T>& sweep, const Part* parts, Index /*count*/, T* const* sums,
                 T* scratch) override {
    const Part& part = *parts;
    constexpr Index kSteps = BlockPass<T>::kSteps;
    BlockPass<T> pass(this->team_.set(), sweep, part.tile, weighted_, *sums, scratch);
    const bool along = sweep.side == along_;
    const Index tiles = sweep.fixed.count();
    for (Index step = part.begin(tiles), last = part.end(tiles); step < last; ++step) {
      const T* next = values_.after(along, part.tile, step);
      if (!along && !sweep.loss &&
          values_.add_product_across(part.tile, step, sweep.fixed.tile(step), sweep.rank(), *sums,
                                     next)) {
        continue;
      }
      *pass.prefetch() = {next, pace_};
      const Index end = step * kTile<T> + sweep.fixed.lanes(step);
      for (Index first = step * kTile<T>; first < end; first += kSteps) {
        const Index steps = std::min(kSteps, end - first);
        const T* values =
            values_.block(along, part.tile, first, steps, pass.spare_values(), pass.prefetch());
        const T* weights =
            weights_ ? weights_->block(along, part.tile, first, steps, pass.spare_weights())
                     : nullptr;
        pass.add(first, steps, values, weights);
      }
    }
    pass.finish();
  }

  typename ResidentData<T>::Spreading spreading(const Sweep<T>& sweep) const override {
    constexpr Index kLongestStrip = 2048;
    const Index totals =
        sweep.x.length <= kLongestStrip ? sweep.x.count() * sweep.rank() * kTile<T> : 0;
    return {totals, kTile<T> * kTile<T>, 192};
  }

  void spread(const Sweep<T>& sweep, Index fixed_tile, T* totals, T* scratch) override {
    const InstructionSet set = this->team_.set();
    const bool along = sweep.side == along_;
    const Index steps = sweep.fixed.lanes(fixed_tile);
    for (Index tile = 0; tile < sweep.x.count(); ++tile) {
      T* const sums = totals + tile * sweep.fixed.tile_size();
      const T* next = values_.after(along, tile, fixed_tile);
      if (!along && values_.add_product_across(tile, fixed_tile, sweep.fixed.tile(fixed_tile),
                                               sweep.rank(), sums, next)) {
        continue;
      }
      Prefetch next_strip(next, kCacheLine / 2);
      const T* values =
          values_.block(along, tile, fixed_tile * kTile<T>, steps, scratch, &next_strip);
      const Index width = round_up(sweep.x.lanes(tile), pack_size<T>(set));
      multiply(set,
               Product<T>{{sweep.fixed.tile(fixed_tile), kTile<T>, 1},
                          values,
                          width,
                          sums,
                          kTile<T>,
                          sweep.rank(),
                          steps,
                          width,
                          true},
               &next_strip);
    }
  }

  void collect(const Sweep<T>& sweep, const T* totals, Index tile, T* sums) const override {
    std::copy_n(totals + tile * sweep.fixed.tile_size(), sweep.fixed.tile_size(), sums);
    clear_padding(sums, sweep.rank(), sweep.x.lanes(tile));
  }

  /// Applies the previous row's move, `rows[2]`, to the model, and puts this row's pull and
  /// curvature in `rows[0]` and `rows[1]`.
  void measure_row(const Sweep<T>& sweep, Index row, const T* values, T* model, Index width,
                   T* rows) const {
    const Index moved = (row + sweep.rank() - 1) % sweep.rank();
    const T least = sweep.loss->least_model;
    vectorized<T>(this->team_.set(), [=, fixed = sweep.fixed](auto tag) SOMNMF_LAMBDA {
      using P = typename decltype(tag)::Pack;
      std::fill_n(rows, 2 * kTile<T>, T{0});
      for (Index step = 0; step < fixed.count(); ++step) {
        const T* f = fixed.tile(step);
        for (Index lane = 0; lane < width; lane += P::kSize) {
          const P move = P::load(rows + 2 * kTile<T> + lane);
          P pull;
          P curvature;
          for (Index i = 0, steps = fixed.lanes(step); i < steps; ++i) {
            const Index at = (step * kTile<T> + i) * width + lane;
            const P y = fma(P(f[moved * kTile<T> + i]), move, P::load(model + at));
            y.store(model + at);
            const P share = f[row * kTile<T> + i] * reciprocal(max(y, P(least)));
            const P term = share * P::load(values + at);
            pull = pull + term;
            curvature = fma(term, share, curvature);
          }
          (P::load(rows + lane) + pull).store(rows + lane);
          (P::load(rows + kTile<T> + lane) + curvature).store(rows + kTile<T> + lane);
        }
      }
    });
  }

  Side along_;  ///< The side whose lanes run along the caller's lines.
  Index entries_;
  Index pace_ = 0;
  bool weighted_;
  Panels<T> values_;
  std::optional<Panels<T>> weights_;
};

template <class T>
std::unique_ptr<Data<T>> pack_dense(const Team& team, const Piece<T>& piece,
                                    const Packing& packing) {
  return std::make_unique<DenseData<T>>(team, piece, packing);
}

}  // namespace somnmf::detail
