#pragma once

#include <memory>

#include "somnmf/data/source.hpp"
#include "somnmf/kernel/buffer.hpp"

namespace somnmf::detail {

/// V as blocks of columns, which are loaded in turn or spread over processes.
///
/// A column of H needs its own block alone. The sums for W are added over all blocks first.
template <class T>
class ShardedData final : public Data<T> {
 public:
  ShardedData(const Team& team, const Source<T>& source, const Packing& packing)
      : team_(team), source_(source), packing_(packing) {
    source.for_each_block(
        [&](Index first, Index count) { totals_ += block(first, count).totals(); });
    double sums[] = {totals_.weight, totals_.sum, totals_.squares};
    source.processes->sum(sums, 3);
    totals_ = {sums[0], sums[1], sums[2]};
  }

  Totals totals() override { return totals_; }

  void sweep(const Sweep<T>& whole, typename Data<T>::Visit visit) override {
    if (whole.side == kSideW) return sweep_w(whole, visit);
    source_.for_each_block([&](Index first, Index count) {
      Sweep<T> part = whole;
      part.x = whole.x.columns(first, count);
      part.u = whole.u.columns(first, count);
      block(first, count).sweep(part, [&](Index tile, T* sums, int thread) {
        visit(first / kTile<T> + tile, sums, thread);
      });
    });
  }

 private:
  void sweep_w(const Sweep<T>& whole, typename Data<T>::Visit visit) {
    const Index tiles = whole.x.count();
    const Index size = whole.filled_rows() * kTile<T>;
    T* all = sums_.reserve(tiles * size);
    const bool one_block = source_.columns > 0 && source_.columns <= source_.block_columns;
    if (!one_block) std::fill_n(all, tiles * size, T{0});
    source_.for_each_block([&](Index first, Index count) {
      Sweep<T> part = whole;
      part.fixed = whole.fixed.columns(first, count);
      if (part.model_of_u) part.model_of_u += first;
      block(first, count).sweep(part, [&](Index tile, T* sums, int) {
        if (one_block) {
          std::copy_n(sums, size, all + tile * size);
        } else {
          add_rows(team_.set(), sums, whole.filled_rows(), all + tile * size);
        }
      });
    });
    source_.processes->sum(all, tiles * size);
    scratch_.reserve(team_.threads(), whole.all_rows() * kTile<T>);
    team_.for_each(tiles, tiles * size * whole.rank(), [&](Index tile, int thread) {
      std::copy_n(all + tile * size, size, scratch_[thread]);
      visit(tile, scratch_[thread], thread);
    });
  }

  Data<T>& block(Index first, Index count) {
    if (!block_ || first != block_first_) {
      block_.reset();  // Before the next is loaded, to hold one block at a time.
      block_ = source_.pack(team_, source_.load(first, count), packing_);
      block_first_ = first;
    }
    return *block_;
  }

  const Team& team_;
  const Source<T>& source_;
  Packing packing_;
  Totals totals_;
  std::unique_ptr<Data<T>> block_;
  Index block_first_ = 0;
  Buffer<T> sums_;
  PerThread<T> scratch_;
};

template <class T>
std::unique_ptr<Data<T>> make_sharded(const Team& team, const Source<T>& source,
                                      const Packing& packing) {
  return std::make_unique<ShardedData<T>>(team, source, packing);
}

}  // namespace somnmf::detail
