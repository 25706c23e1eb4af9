#pragma once

#include <algorithm>
#include <memory>
#include <type_traits>
#include <utility>
#include <vector>

#include "somnmf/analysis/convoy.hpp"
#include "somnmf/input.hpp"

namespace somnmf::detail::analysis {

/// A larger V is not worth a second copy, and its factors would crowd the memory.
inline constexpr Index kMostShared = 1 << 25;
/// The product of a smaller one is over before the fits have taken their turns.
inline constexpr Index kLeastStacked = 1 << 17;

#ifdef SOMNMF_THREADS

/// Makes the plain products of several fits in one pass over V. A convoy has one for each
/// precision, as its buffers are large.
template <class T>
class Stacker {
 public:
  struct Product {
    Stacker* stacker;
    const Sweep<T>& sweep;
    typename Data<T>::Visit visit;
  };

  Stacker(InstructionSet set, const Source<T>& source, const Piece<T>& piece,
          const Packing& packing)
      : team_(1, set), data_(source.pack(team_, piece, packing)) {}

  static void serve(const std::vector<Convoy::Order*>& orders) {
    std::vector<const Product*> products;
    products.reserve(orders.size());
    for (const Convoy::Order* order : orders)
      products.push_back(static_cast<Product*>(order->product));
    products.front()->stacker->sweep(products);
  }

 private:
  void sweep(const std::vector<const Product*>& products) {
    Sweep<T> all = products.front()->sweep;
    all.fixed.rank = 0;
    for (const Product* product : products) all.fixed.rank += product->sweep.rank();
    T* next = stack_.reserve(all.fixed.count() * all.fixed.tile_size());
    all.fixed.data = next;
    all.x = {nullptr, all.fixed.rank, all.x.length};
    for (Index tile = 0; tile < all.fixed.count(); ++tile) {
      for (const Product* product : products) {
        const Tiles<T>& fixed = product->sweep.fixed;
        next = std::copy_n(fixed.tile(tile), fixed.tile_size(), next);
      }
    }
    // From the last, as a visit may overwrite the rows that follow its own.
    data_->sweep(all, [&](Index tile, T* sums, int thread) {
      sums += all.x.tile_size();
      for (std::size_t k = products.size(); k-- > 0;) {
        sums -= products[k]->sweep.fixed.tile_size();
        products[k]->visit(tile, sums, thread);
      }
    });
  }

  Team team_;
  std::unique_ptr<Data<T>> data_;
  Buffer<T> stack_;
};

/// A sparse V whose plain products are made together with those of the other fits in a convoy.
template <class T>
class StackedData final : public Data<T> {
 public:
  using Visit = typename Data<T>::Visit;

  StackedData(std::unique_ptr<Data<T>> own, Convoy& convoy, Stacker<T>& stacker)
      : own_(std::move(own)), convoy_(convoy), stacker_(stacker) {}

  Totals totals() override { return own_->totals(); }

  void sweep(const Sweep<T>& sweep, Visit visit) override {
    if (sweep.loss || sweep.with_zeros || !convoy_.has_company()) return own_->sweep(sweep, visit);
    typename Stacker<T>::Product product{&stacker_, sweep, visit};
    Convoy::Order order{static_cast<int>(sizeof(T)) + sweep.side, &product, &Stacker<T>::serve};
    convoy_.await(order);
  }

 private:
  std::unique_ptr<Data<T>> own_;
  Convoy& convoy_;
  Stacker<T>& stacker_;
};

/// Whether the products are most of a fit's time. With short rows or columns, the factors are.
template <class T>
bool stacks_pay(const Piece<T>& piece) {
  constexpr Index kLeastPerLine = 16;
  const Index longer = std::max(piece.values.rows, piece.values.columns);
  return census_of(piece).entries >= std::max(kLeastStacked, kLeastPerLine * longer);
}

template <class T>
std::unique_ptr<Data<T>> pack_shared(const Team& team, const Source<T>& source,
                                     const Packing& packing) {
  Piece<T> piece = source.load(0, source.columns);
  Convoy* const convoy = Convoy::current();
  if (convoy == nullptr || !packing.implicit_zeros || packing.weighted ||
      (packing.for_products && !stacks_pay(piece))) {
    return source.pack(team, piece, packing);
  }
  if (packing.for_products && !buckets_pay(piece, packing)) convoy->buckets.changed_rounding = true;
  const BucketPair made = convoy->buckets.of(team, piece, packing);
  // As in a single call, exact buckets stay with the source for its next precision.
  if (!piece.buckets || !made[kSideH]->exact) piece.buckets = std::make_shared<BucketPair>();
  *piece.buckets = made;
  std::unique_ptr<Data<T>> own = source.pack(team, piece, packing);
  // For its last few products, in double, a fit would long wait for company.
  if (!packing.for_products || packing.borrows || !convoy->has_company()) return own;
  std::shared_ptr<void>& stacker = convoy->stackers[sizeof(T) == sizeof(float) ? 0 : 1];
  if (!stacker) stacker = std::make_shared<Stacker<T>>(team.set(), source, piece, packing);
  return std::make_unique<StackedData<T>>(std::move(own), *convoy,
                                          *static_cast<Stacker<T>*>(stacker.get()));
}

template <class Matrix>
struct Shared {
  using Scalar = typename Matrix::Scalar;
  const Matrix& matrix;
};

template <class T>
struct SharedSource : Source<T> {};

template <class Matrix>
auto source_of(const Shared<Matrix>& V, InputTag tag) {
  SharedSource<typename Matrix::Scalar> source{source_of(V.matrix, tag)};
  source.shard = &pack_shared<typename Matrix::Scalar>;
  return source;
}

template <class T>
Source<float> narrow_source(const SharedSource<T>& wide) {
  using Narrow = std::conditional_t<sizeof(T) == 8, float, T>;
  return narrowed(wide, &pack_sparse<Narrow>, &pack_shared<Narrow>);
}

template <class Data>
inline constexpr bool kShareable = std::is_base_of_v<Eigen::SparseMatrixBase<Data>, Data>;

/// V for `factorize`, within a job of `ManyFits`.
template <class Data>
decltype(auto) shared(const Data& V) {
  if constexpr (kShareable<Data>) {
    return Shared<Data>{V};
  } else {
    return (V);
  }
}

#else

template <class Data>
inline constexpr bool kShareable = false;

template <class Data>
const Data& shared(const Data& V) {
  return V;
}

#endif

/// How many fits of a shareable V, which stores `size` numbers, stack their products.
inline int fits_in_a_stack(double beta, Index size, int rank) {
  constexpr int kStackedComponents = 64;  // Wider factors would leave the cache.
  constexpr int kMostFits = 8;
  if (beta != 2 || size < kLeastStacked || size > kMostShared || rank < 1) return 1;
  return std::clamp(kStackedComponents / rank, 1, kMostFits);
}

}  // namespace somnmf::detail::analysis
