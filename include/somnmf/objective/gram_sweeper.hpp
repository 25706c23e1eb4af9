#pragma once

#include "somnmf/objective/subproblem.hpp"

namespace somnmf::detail {

/// The Frobenius loss without weights. V enters through one product, fixed · V, and all else comes
/// from the Gram matrix of the fixed factor, so a tile takes all its steps while it is in cache.
///
/// Each side's product is kept. The move of the longer factor also makes that of the shorter.
template <class T>
class GramSweeper final : public Subproblem<T> {
 public:
  using Subproblem<T>::Subproblem;
  using Objective::problem;

  FactorPtr moved(Move& move, const Afterwards* afterwards) override {
    const NewFactor next = this->make(this->side());
    afterwards_ = afterwards;
    target_ = next.get();
    move.apply(*this, *next);
    afterwards_ = nullptr;
    return next;
  }

  void stand_in(const Pair& basis) override {
    Objective::stand_in(basis);
    for (Kept& kept : kept_) kept.fixed = {};
  }

  SOMNMF_COLD void expect_both_sides(const Pair& x) override {
    if (problem.one_factor() || kept_[kSideH].fixed || kept_[kSideW].fixed) return;
    const Side longer = other(problem.shorter());
    this->in(longer, x);
    const Index size = problem.rank * kTile<T>;
    T* const tiles = kept_[longer].tiles.reserve(x[longer]->tile_count() * size);
    for_each_product(4, x[longer], [=](Index index, T* product, int) {
      std::copy_n(product, size, tiles + index * size);
    });
    kept_[longer].fixed = x[other(longer)];
  }

  bool knows_loss_afterwards() const override { return true; }
  std::vector<double> typical_hessian() override { return this->fixed().gram(); }

  void run(const Request<T>& request, Factor* next, TileStep<T> step) override {
    Sweep<T> layout = this->sweep(false);
    layout.curvature = request.curvature;
    this->reserve_scratch(request);
    sums_.reserve(problem.team.threads(), layout.all_rows() * kTile<T>);

    const Afterwards* const afterwards = next == target_ ? afterwards_ : nullptr;
    const auto take_steps = [&](Index index, T* product, int thread) {
      Sums<T> sums(sums_[thread], layout);
      sums.pull = product;
      for (int k = 0; k < request.steps; ++k) {
        const bool changes = k == 0 || request.curvature == Curvature::PerColumn;
        const Curvature curvature = changes ? request.curvature : Curvature::None;
        this->take_step(request, index, k, next, sums, {request.push, false, curvature, true},
                        {request.push, false, curvature, false}, thread, step);
      }
      if (afterwards && afterwards->finish) afterwards->finish(*next, index);
    };
    const bool relays = afterwards && !problem.one_factor() && this->side() != problem.shorter();
    const FactorPtr seen = relays && afterwards->seen ? afterwards->seen : FactorPtr(next);
    for_each_product(next ? 4 * problem.rank * request.steps : 4, relays ? seen : FactorPtr(),
                     take_steps);
  }

 private:
  /// fixed · V for one side.
  struct Kept {
    FactorPtr fixed;
    Buffer<T> tiles;
  };

  /// ‖V‖² / 2 − ⟨fixed · V, x⟩ + ⟨fixed fixedᵀ, x xᵀ⟩ / 2
  double loss(const Pair& x, Move* /*next*/) override {
    const Side shorter = problem.shorter();
    const Side side = kept_[shorter].fixed == x[other(shorter)] ? shorter : this->sides().front();
    this->in(side, x);
    const Tiles<T> tiles = x[side]->tiles<T>();
    this->losses_.assign(tiles.count(), 0);
    for_each_product(4, {}, [&](Index index, T* product, int) {
      this->losses_[index] = dot(problem.team.set(), tiles.tile(index), product, tiles.tile_size());
    });
    const std::vector<double>& own = x[side]->gram();
    const std::vector<double>& fixed = x[other(side)]->gram();
    double model = 0;
    for (std::size_t k = 0; k < own.size(); ++k) model += own[k] * fixed[k];
    return (this->totals.squares + model) / 2 - this->total(this->losses_, *x[side]);
  }

  /// Visits each tile of fixed · V, at a `cost` per entry. If `written` is not null, the visits
  /// write it, and the other side's product with it is made in the same pass.
  SOMNMF_APART void for_each_product(Index cost, const FactorPtr& written,
                                     typename Data<T>::Visit visit) {
    const Side side = this->side();
    const Sweep<T> product = this->sweep(false);
    const Index size = product.x.tile_size();
    Kept& own = kept_[side];
    if (own.fixed == this->point()[other(side)]) {
      return problem.team.for_each(
          product.x.count(), product.x.count() * size * cost,
          [&](Index index, int thread) { visit(index, &own.tiles[index * size], thread); });
    }
    if (this->basis()[side]) return for_each_sketched(cost, !written, visit);
    Kept& keeper = written ? kept_[other(side)] : own;
    T* const tiles = keeper.tiles.reserve((written ? product.fixed : product.x).count() * size);
    keeper.fixed = written ? written : this->point()[other(side)];
    const auto keep = [&](Index index, T* sums, int thread) {
      std::copy_n(sums, size, tiles + index * size);
      if (!written) visit(index, sums, thread);
    };
    if (written) return this->data().relay(product, visit, written->tiles<T>(), keep);
    this->data().sweep(product, keep);
  }

  /// With V as AᵀB, the product is (fixed Aᵀ) B. Unless it `keeps` that, no tile leaves the cache.
  void for_each_sketched(Index cost, bool keeps, typename Data<T>::Visit visit) {
    const Side side = this->side();
    const Tiles<T> basis = this->basis()[side]->template tiles<T>();
    this->fixed().dots(*this->basis()[other(side)], overlaps_);
    T* const overlaps = narrow_.reserve(problem.rank * basis.rank);
    std::copy(overlaps_.begin(), overlaps_.end(), overlaps);
    const Index size = problem.rank * kTile<T>;
    T* const tiles = keeps ? kept_[side].tiles.reserve(basis.count() * size) : nullptr;
    if (keeps) kept_[side].fixed = this->point()[other(side)];
    passing_.reserve(problem.team.threads(), size);
    problem.team.for_each(basis.count(), basis.count() * size * (cost + basis.rank),
                          [&](Index index, int thread) {
                            T* const product = keeps ? tiles + index * size : passing_[thread];
                            multiply_tile(problem.team.set(), overlaps, problem.rank, basis.rank,
                                          basis.tile(index), product, false);
                            visit(index, product, thread);
                          });
  }

  Kept kept_[2];
  std::vector<double> overlaps_;
  Buffer<T> narrow_;
  PerThread<T> sums_;
  PerThread<T> passing_;
  const Afterwards* afterwards_ = nullptr;
  const Factor* target_ = nullptr;  ///< Of the move in progress.
};

}  // namespace somnmf::detail
