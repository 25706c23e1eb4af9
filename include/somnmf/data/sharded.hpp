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
  using Visit = typename Data<T>::Visit;

  ShardedData(const Team& team, const Source<T>& source, const Packing& packing)
      : team_(team), source_(source), packing_(packing) {
    // A block that is loaded again for each pass is not worth a copy.
    packing_.borrows |= source.columns > source.block_columns;
    if (packing.totals) return;
    Totals all;
    source.for_each_block([&](Index first, Index count) { all += block(first, count).totals(); });
    double sums[] = {all.weight, all.sum, all.squares};
    source.processes->sum(sums, 3);
    packing_.totals = Totals{sums[0], sums[1], sums[2]};
  }

  Totals totals() override { return *packing_.totals; }

  void sweep(const Sweep<T>& whole, Visit visit) override {
    if (whole.side == kSideW) {
      return sweep_w(whole, visit, [&](Index first, Index count, Visit add) {
        Sweep<T> part = whole;
        part.fixed = whole.fixed.columns(first, count);
        if (part.model_of_u) part.model_of_u += first;
        block(first, count).sweep(part, add);
      });
    }
    source_.for_each_block([&](Index first, Index count) {
      block(first, count)
          .sweep(columns_of(whole, first, count), [&](Index tile, T* sums, int thread) {
            visit(first / kTile<T> + tile, sums, thread);
          });
    });
  }

  /// From H to W, each block is loaded once for both products.
  void relay(const Sweep<T>& whole, Visit visit, const Tiles<T>& written, Visit then) override {
    if (whole.side == kSideW) return Data<T>::relay(whole, visit, written, then);
    sweep_w(whole.reversed(written), then, [&](Index first, Index count, Visit add) {
      const auto shifted = [&](Index tile, T* sums, int thread) {
        visit(first / kTile<T> + tile, sums, thread);
      };
      block(first, count)
          .relay(columns_of(whole, first, count), shifted, written.columns(first, count), add);
    });
  }

 private:
  static Sweep<T> columns_of(Sweep<T> sweep, Index first, Index count) {
    sweep.x = sweep.x.columns(first, count);
    sweep.u = sweep.u.columns(first, count);
    return sweep;
  }

  /// `sweep_block` passes a block's sums for W to its last argument.
  void sweep_w(const Sweep<T>& whole, Visit visit,
               FunctionRef<void(Index, Index, Visit)> sweep_block) {
    const Index tiles = whole.x.count();
    const Index size = whole.filled_rows() * kTile<T>;
    T* all = sums_.reserve(tiles * size);
    const bool one_block = source_.columns > 0 && source_.columns <= source_.block_columns;
    if (!one_block) std::fill_n(all, tiles * size, T{0});
    source_.for_each_block([&](Index first, Index count) {
      sweep_block(first, count, [&](Index tile, T* sums, int) {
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
      const auto& load =
          source_.load_packed && packing_.implicit_zeros ? source_.load_packed : source_.load;
      block_ = source_.pack(team_, load(first, count), packing_);
      block_first_ = first;
    }
    return *block_;
  }

  const Team& team_;
  const Source<T>& source_;
  Packing packing_;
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
