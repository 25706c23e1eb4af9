#pragma once

#include "somnmf/data/sweep.hpp"
#include "somnmf/kernel/multiply.hpp"

namespace somnmf::detail {

/// Adds dense blocks of V to the sums of one tile. The model and the terms of a block never leave
/// the first-level cache.
template <class T>
class BlockPass {
 public:
  /// The most rows in a block.
  static constexpr Index kSteps = 32;
  static constexpr Index kBlockSize = kSteps * kTile<T>;

  static Index scratch_size(const Sweep<T>& sweep) {
    return 4 * kBlockSize + sweep.curvature_rows() * kSteps;
  }

  /// The pace of a `Prefetch` that fetches the next block while one is added.
  static Index pace(InstructionSet set, const Sweep<T>& sweep, bool transposed) {
    const Index packs = kTile<T> / pack_size<T>(set);
    const auto product = [&](Index rows, Index steps) {
      return 2 * divide_up(rows, kBlockRows) * steps * packs /
             (set == InstructionSet::Avx512 ? 4 : 2);
    };
    const Index gathers = (sweep.pull ? 1 : 0) + (sweep.push ? 1 : 0);
    Index beats = gathers * product(sweep.rank(), kSteps) + product(sweep.curvature_rows(), kSteps);
    if (sweep.loss) beats += product(kSteps, sweep.rank()) + kSteps * packs;
    if (transposed) beats += kSteps * packs;
    // A step of a product takes two beats, and fetches at most one line.
    return std::min(divide_up(kBlockSize * Index{sizeof(T)}, beats), kCacheLine / 2);
  }

  BlockPass(InstructionSet set, const Sweep<T>& sweep, Index tile, bool weighted, T* sums,
            T* scratch)
      : set_(set),
        sweep_(sweep),
        tile_(tile),
        width_(round_up(sweep.x.lanes(tile), pack_size<T>(set))),
        weighted_(weighted),
        sums_(sums, sweep),
        scratch_(scratch) {
    std::fill_n(sums, sweep.filled_rows() * kTile<T>, T{0});
  }

  /// The stride of a block's rows.
  Index width() const { return width_; }
  /// Room in which the caller may assemble a block.
  T* spare_values() { return scratch_; }
  T* spare_weights() { return scratch_ + 2 * kBlockSize; }

  Prefetch* prefetch() { return &ahead_; }

  /// Adds the block of the rows from `first`, a multiple of `kSteps`. `weights` may be null.
  void add(Index first, Index steps, const T* values, const T* weights) {
    const T* fixed = sweep_.fixed.data + sweep_.fixed.offset(0, first);
    const Coefficients<T> by_component{fixed, kTile<T>, 1};
    if (!sweep_.loss) return gather(by_component, sweep_.rank(), values, steps, sums_.pull);

    T* model = scratch_ + kBlockSize;
    EntryBatch<T> batch{steps, width_, values, model, weights, weighted_};
    batch.prefetch = &ahead_;
    batch.pull = spare_values();
    if (sweep_.push) batch.push = spare_weights();
    if (sweep_.curvature != Curvature::None) batch.curvature = model;
    if (sweep_.value != Value::None) batch.value = sums_.value;
    if (sweep_.rank() <= kHighestFused && sweep_.loss->can_fuse(batch)) {
      batch.y = nullptr;
      batch.fixed = fixed;
      batch.x = sweep_.x.tile(tile_);
      batch.rank = sweep_.rank();
    } else {
      spread(fixed, sweep_.x, steps, model);
    }
    sweep_.loss->evaluate(set_, batch);

    if (sweep_.pull) gather(by_component, sweep_.rank(), batch.pull, steps, sums_.pull);
    if (sweep_.push) gather(by_component, sweep_.rank(), batch.push, steps, sums_.push);
    if (sweep_.curvature == Curvature::PerColumn) {
      T* model_of_u = scratch_ + 3 * kBlockSize;
      spread(fixed, sweep_.u, steps, model_of_u);
      multiply_entries(set_, model, model_of_u, steps * width_, model);
      gather(by_component, sweep_.rank(), model, steps, sums_.curvature);
    } else if (sweep_.curvature != Curvature::None) {
      gather(curvature_operand(fixed, first), sweep_.curvature_rows(), model, steps,
             sums_.curvature);
    }
  }

  void finish() {
    const Index lanes = sweep_.x.lanes(tile_);
    if (sweep_.loss) return clear_padding(sums_.value, 1, lanes);
    clear_padding(sums_.pull, sweep_.rank(), lanes);
  }

 private:
  /// Beyond it, the product's own kernel is faster by more than the overlap gains.
  static constexpr Index kHighestFused = 24;

  /// block = fixedᵀ x
  void spread(const T* fixed, const Tiles<T>& x, Index steps, T* block) {
    const Product<T> product{
        {fixed, 1, kTile<T>}, x.tile(tile_), kTile<T>, block, width_, steps, x.rank, width_, false};
    multiply(set_, product, &ahead_);
  }

  /// sums += operand · block
  void gather(const Coefficients<T>& operand, Index rows, const T* block, Index steps, T* sums) {
    multiply(set_, Product<T>{operand, block, width_, sums, kTile<T>, rows, steps, width_, true},
             &ahead_);
  }

  /// Each row of the fixed factor times the model of u, itself, or every row up to itself.
  Coefficients<T> curvature_operand(const T* fixed, Index first) {
    T* const operand = scratch_ + 4 * kBlockSize;
    const Curvature kind = sweep_.curvature;
    const T* model_of_u = kind == Curvature::Shared ? sweep_.model_of_u + first : nullptr;
    vectorized<T>(set_, [=, rank = sweep_.rank()](auto tag) SOMNMF_LAMBDA {
      using P = typename decltype(tag)::Pack;
      T* to = operand;
      for (Index r = 0; r < rank; ++r) {
        for (Index s = kind == Curvature::Full ? 0 : r; s <= r; ++s, to += kSteps) {
          const T* partner = model_of_u ? model_of_u : fixed + s * kTile<T>;
          SOMNMF_UNROLL
          for (Index i = 0; i < kSteps; i += P::kSize) {
            (P::load(fixed + r * kTile<T> + i) * P::load(partner + i)).store(to + i);
          }
        }
      }
    });
    return {operand, kSteps, 1};
  }

  InstructionSet set_;
  const Sweep<T>& sweep_;
  Index tile_;
  Index width_;
  bool weighted_;
  Sums<T> sums_;
  T* scratch_;
  Prefetch ahead_{scratch_, 0};
};

}  // namespace somnmf::detail
