#pragma once

#include "somnmf/data/buckets.hpp"
#include "somnmf/data/matrix_view.hpp"
#include "somnmf/kernel/outer_sums.hpp"

namespace somnmf::detail {

/// Adds stored entries of a sparse V to the sums of one tile. It works on transposed copies of the
/// factors and the sums, where the components of a column are side by side.
template <class T>
class EntryPass {
 public:
  static Index stride(InstructionSet set, Index rank) {
    return round_up(rank, pack_size<T>(narrowest_for<T>(set, rank)));
  }

  static Index scratch_size(InstructionSet set, const Sweep<T>& sweep) {
    const Index tile = kTile<T> * stride(set, sweep.rank());
    if (!sweep.loss) return tile;
    return 4 * kChunk + (4 + (sweep.curvature == Curvature::Full ? sweep.rank() : 1)) * tile;
  }

  /// `fixed` is the transposed fixed factor.
  EntryPass(InstructionSet set, const Sweep<T>& sweep, Index tile, const T* fixed, T* sums,
            T* scratch)
      : wide_(set),
        set_(narrowest_for<T>(set, sweep.rank())),
        sweep_(sweep),
        stride_(stride(set, sweep.rank())),
        fixed_(fixed),
        sums_(sums, sweep),
        pull_(scratch) {
    const Index size = kTile<T> * stride_;
    std::fill_n(pull_, size, T{0});
    if (!sweep.loss) return;
    push_ = pull_ + size;
    x_ = push_ + size;
    u_ = x_ + size;
    chunks_ = u_ + size;
    curvature_ = chunks_ + 4 * kChunk;
    if (sweep.push) std::fill_n(push_, size, T{0});
    if (sweep.curvature != Curvature::None) {
      std::fill_n(curvature_, size * (sweep.curvature == Curvature::Full ? sweep.rank() : 1), T{0});
    }
    std::fill_n(sums_.value, kTile<T>, T{0});
    take(sweep.x.tile(tile), x_);
    if (sweep.curvature == Curvature::PerColumn) take(sweep.u.tile(tile), u_);
  }

  void add(const Chunk<T>& chunk, const Packing& packing) {
    const Pairing<T> pairing = chunk.pairing(fixed_, stride_);
    if (!sweep_.loss) return scatter_rows(set_, pairing, chunk.values, pull_);
    EntryBatch<T> batch;
    batch.weighted = packing.weighted;
    batch.relative_to_zero = packing.implicit_zeros;
    batch.v = chunk.values;
    batch.weight = chunk.weights;
    evaluate(pairing, batch);
    scatter(pairing, batch);
  }

  void finish() {
    const Index rank = sweep_.rank();
    transpose(set_, pull_, stride_, kTile<T>, rank, sums_.pull, kTile<T>);
    if (sweep_.push) transpose(set_, push_, stride_, kTile<T>, rank, sums_.push, kTile<T>);
    if (sweep_.curvature == Curvature::Full) {
      for (Index r = 0; r < rank; ++r) {
        transpose(set_, curvature_ + r * stride_, rank * stride_, kTile<T>, r + 1,
                  sums_.curvature + triangle(r) * kTile<T>, kTile<T>);
      }
    } else if (sweep_.curvature != Curvature::None) {
      transpose(set_, curvature_, stride_, kTile<T>, rank, sums_.curvature, kTile<T>);
    }
  }

 private:
  static constexpr Index kChunk = Chunk<T>::kMost;

  void take(const T* tile, T* to) const {
    transpose(set_, tile, kTile<T>, sweep_.rank(), kTile<T>, to, stride_);
  }

  void evaluate(const Pairing<T>& pairing, EntryBatch<T>& batch) {
    T* model = chunks_;
    T* values = chunks_ + 3 * kChunk;
    paired_dots(set_, pairing, x_, model);
    const bool by_column = sweep_.value == Value::ByColumn;
    batch.width = by_column ? pairing.count : pack_size<T>(wide_);
    batch.rows = by_column ? 1 : static_cast<int>(pairing.count) / static_cast<int>(batch.width);
    batch.y = model;
    batch.pull = chunks_ + kChunk;
    if (sweep_.push) batch.push = chunks_ + 2 * kChunk;
    if (sweep_.curvature != Curvature::None) batch.curvature = model;
    if (sweep_.value != Value::None) batch.value = by_column ? values : sums_.value;
    if (by_column) std::fill_n(values, pairing.count, T{0});
    sweep_.loss->evaluate(wide_, batch);
    if (!by_column) return;
    static_assert(kGroup == 4);
    for (Index group = 0; group * kGroup < pairing.count; ++group, values += kGroup)
      sums_.value[pairing.small_row(group)] += (values[0] + values[1]) + (values[2] + values[3]);
  }

  void scatter(const Pairing<T>& pairing, const EntryBatch<T>& batch) {
    if (sweep_.push) scatter_rows(set_, pairing, batch.push, push_);
    if (sweep_.curvature == Curvature::Shared) {
      for (Index e = 0; e < pairing.count; ++e)
        batch.curvature[e] *= sweep_.model_of_u[pairing.tall_rows[e]];
      return scatter_rows<Second::Row>(set_, pairing, batch.pull, pull_, batch.curvature,
                                       curvature_);
    }
    if (sweep_.curvature == Curvature::Diagonal) {
      return scatter_rows<Second::SquaredRow>(set_, pairing, batch.pull, pull_, batch.curvature,
                                              curvature_);
    }
    if (sweep_.pull) scatter_rows(set_, pairing, batch.pull, pull_);
    if (sweep_.curvature == Curvature::Full) {
      add_outer_products(set_, pairing, batch.curvature, sweep_.rank(), curvature_);
    } else if (sweep_.curvature == Curvature::PerColumn) {
      T* model_of_u = chunks_ + 3 * kChunk;
      paired_dots(set_, pairing, u_, model_of_u);
      multiply_entries(wide_, model_of_u, batch.curvature, pairing.count, model_of_u);
      scatter_rows(set_, pairing, model_of_u, curvature_);
    }
  }

  InstructionSet wide_;
  InstructionSet set_;
  const Sweep<T>& sweep_;
  Index stride_;
  const T* fixed_;
  Sums<T> sums_;
  T* pull_;
  T* push_ = nullptr;
  T* x_ = nullptr;
  T* u_ = nullptr;
  T* chunks_ = nullptr;
  T* curvature_ = nullptr;
};

}  // namespace somnmf::detail
