#pragma once

#include <memory>
#include <vector>

#include "somnmf/objective/entry_terms.hpp"
#include "somnmf/objective/feasible_tiles.hpp"
#include "somnmf/objective/gains.hpp"

namespace somnmf::detail {

/// The objective in one factor with the other fixed, as an update sees it: tile by tile. Storage,
/// weights, terms and known entries all end here.
template <class T>
class Subproblem : public Objective {
 public:
  /// `packed` may be null for a draft that has a basis.
  SOMNMF_COLD Subproblem(Problem& posed, const Totals& sums, std::unique_ptr<Data<T>> packed,
                         const EntryLoss<T>& entry_loss)
      : Objective(posed, kPrecision<T>, sums, entry_loss.least_model),
        data_(std::move(packed)),
        loss_(entry_loss) {}

  /// Calls `step` for each tile and each of the request's steps, which write `next` if it is not
  /// null.
  virtual void run(const Request<T>& request, Factor* next, TileStep<T> step) = 0;

  const Constraint<T>* constraints() const { return constraints_.data(); }
  const FeasibleTiles<T>& feasible() const { return feasible_[side()]; }
  Data<T>& data() const { return *data_; }

  /// A sweep at the point for the pull under the loss, or without it for fixed · V.
  Sweep<T> sweep(bool with_loss) const {
    return {side(), fixed().template tiles<T>(), x().template tiles<T>(),
            with_loss ? &loss_ : nullptr};
  }

  SOMNMF_COLD Gains gains(Factor* cleared, bool eagerly) final {
    Buffer<Gains> by_tile(x().tile_count());
    majorant();
    run(derivatives_request(Terms::BeyondConstraints), cleared, [&](const Tile<T>& tile) {
      measure_gains(tile, eagerly, feasible().sums_to_one());
      by_tile[tile.index] = tile_gains(tile, x().template tiles<T>().lanes(tile.index));
    });
    return all_gains(*this, by_tile.data());
  }

  SOMNMF_COLD void derivatives(Factor& gradient, Factor& curvature) final {
    run(derivatives_request(Terms::None), &gradient, [&](const Tile<T>& tile) {
      const Index size = tile.rank * kTile<T>;
      for (Index at = 0; at < size; ++at) tile.next[at] = tile.push[at] - tile.pull[at];
      std::copy_n(tile.curvature, size, curvature.tile<T>(tile.index));
    });
  }

  SOMNMF_COLD NewFactor column_losses() final {
    const bool by_products = problem.quadratic();
    NewFactor losses = by_products ? line_totals(*this, side(), true) : make(side(), 1);
    Request<T> request;
    request.terms = Terms::None;
    request.holds = false;
    request.checked = !by_products;
    run(request, nullptr, [&](const Tile<T>& tile) {
      T* const to = losses->tile<T>(tile.index);
      if (!by_products) std::copy_n(tile.value, kTile<T>, to);
      for (Index at = 0; by_products && at < tile.rank * kTile<T>; ++at) {
        to[at % kTile<T>] += tile.x[at] * (tile.push[at] / 2 - tile.pull[at]);
      }
    });
    return losses;
  }

  /// Under the Frobenius loss at x = 0, the pull is fixed · V and the value is half of a norm.
  SOMNMF_COLD NewFactor times_data(Side side, const Factor& fixed, bool norms) final {
    const EntryLoss<T> frobenius = erase_loss<T>(Frobenius{});
    NewFactor result = make(side, fixed.rank());
    Sweep<T> at_zero{side, fixed.tiles<T>(), result->tiles<T>()};
    const Index size = at_zero.x.tile_size();
    if (problem.packing.weighted || norms) {
      std::fill_n(result->tile<T>(0), at_zero.x.count() * size, T{0});
      at_zero.loss = &frobenius;
      at_zero.value = norms ? Value::ByColumn : Value::None;
    }
    data_->sweep(at_zero, [&](Index tile, T* rows, int) {
      std::copy_n(norms ? Sums<T>(rows, at_zero).value : rows, size, result->tile<T>(tile));
    });
    return result;
  }

  SOMNMF_COLD NewFactor combine_rows(Side side, const std::vector<double>& weights,
                                     const Factor& x) final {
    const auto count = static_cast<Index>(weights.size());
    Buffer<T> narrow(count);
    std::copy_n(weights.data(), count, narrow.data());
    NewFactor result = make(side, count / x.rank());
    problem.team.for_each(x.tile_count(), x.length() * count, [&](Index tile, int) {
      multiply_tile(problem.team.set(), narrow.data(), result->rank(), x.rank(),
                    x.tiles<T>().tile(tile), result->tile<T>(tile), false);
    });
    return result;
  }

 protected:
  void prepare() final {
    if (zeros_.rank() != problem.rank) {
      constraints_.reserve(problem.rank);
      for (ClosedTerms<T>* terms : {&zeros_, &diagonal_terms_, &gram_terms_}) {
        *terms = ClosedTerms<T>(problem.rank);
      }
    }
    loss_.bend = problem.bend;
    feasible_[side()].prepare(*this, side());
    if (problem.quadratic() || (problem.loss.is_least_squares() && problem.sums_zeros())) {
      zeros_.set_gram(fixed().gram());
    }
    for (Index r = 0; r < problem.rank; ++r) {
      if (problem.loss.has_constant_push()) zeros_.set(r, fixed().sum(r), 0);
      constraints_[r] = {static_cast<T>(floor_of(*this, side(), fixed(), r)), 0, 0,
                         problem.rules[side()].free[r] != 0};
    }
  }

  void take_majorant(const TermMajorant& terms) final {
    terms_ = &terms;
    if (!terms.gram.empty()) gram_terms_.set_gram(terms.gram, true);
    const double most = std::sqrt(precision.most);
    for (Index r = 0; r < problem.rank; ++r) {
      constraints_[r].l1 = static_cast<T>(std::min(terms.l1[r], most));
      constraints_[r].l2 = static_cast<T>(std::min(terms.l2[r], most));
      diagonal_terms_.set(r, constraints_[r].l1, constraints_[r].l2);
    }
  }

  SOMNMF_COLD double exact_loss(const Pair& at) final {
    in(sides().front(), at);
    Sweep<T> values = sweep(true);
    values.pull = false;
    values.value = Value::Total;
    values.with_zeros = true;
    losses_.assign(x().tile_count(), 0);
    data_->sweep(values, [&](Index tile, T* rows, int) {
      losses_[tile] = row_total(problem.team.set(), Sums<T>(rows, values).value);
    });
    return total(losses_, x());
  }

  /// Makes room for a run.
  void reserve_scratch(const Request<T>& request) {
    scratch_.reserve(problem.team.threads(), (2 * problem.rank + request.scratch_rows) * kTile<T>);
  }

  /// Completes the sums over V for step k of a tile, and takes that step. `zeros` says which sums
  /// lack the terms of a V of zeros.
  SOMNMF_APART void take_step(const Request<T>& request, Index index, int k, Factor* next,
                              Sums<T> sums, typename ClosedTerms<T>::Target zeros,
                              typename ClosedTerms<T>::Target penalties, int thread,
                              TileStep<T> step) {
    const InstructionSet set = problem.team.set();
    const Index size = problem.rank * kTile<T>;
    const Tiles<T> tiles = x().template tiles<T>();
    T* const to = next ? next->tile<T>(index) : nullptr;
    const T* const from = k == 0 ? tiles.tile(index) : to;
    const T* const u = request.u + (request.curvature == Curvature::PerColumn ? index * size : 0);
    zeros_.add(set, from, u, sums, zeros, scratch_[thread]);
    if (k == 0 && notes_losses_) losses_[index] = row_total(set, sums.value);

    const bool with_terms = request.terms != Terms::None && !problem.terms.empty();
    const T* const stiffness =
        with_terms && terms_->stiffness ? terms_->stiffness->template tile<T>(index) : nullptr;
    const T* const free = request.holds ? feasible().free(index) : nullptr;
    if (stiffness || (free && penalties.push)) {
      // The pull may be a product that is kept for later.
      T* const own = scratch_[thread] + size;
      std::copy_n(std::exchange(sums.pull, own), size, own);
    }
    if (with_terms && request.terms == Terms::All) {
      diagonal_terms_.add(set, from, u, sums, penalties, nullptr);
    }
    if (with_terms && !terms_->gram.empty()) {
      gram_terms_.add(set, from, u, sums, penalties, scratch_[thread]);
    }
    if (stiffness) {
      const EntryTerms<T> entries{tiles.tile(index), terms_->gradient->template tile<T>(index),
                                  stiffness};
      entries.add(set, problem.rank, from, u, sums, penalties);
    }
    if (free && penalties.push) feasible().overwrite_known(set, index, sums.push, sums.pull);

    step({set, index, problem.rank, k, constraints(), from, to, sums.pull, sums.push,
          sums.curvature, u, sums.value, scratch_[thread] + 2 * size, stiffness, free});
    if (next && free) feasible().restore_known(set, index, to);
    if (next) clear_padding(to, problem.rank, tiles.lanes(index));
  }

  /// While set, a run leaves the loss of each tile at its start in `losses_`.
  bool notes_losses_ = false;
  std::vector<double> losses_;

 private:
  static Request<T> derivatives_request(Terms terms) {
    Request<T> request;
    request.terms = terms;
    request.holds = terms != Terms::None;
    request.curvature = Curvature::Diagonal;
    request.scratch_rows = 2;
    return request;
  }

  std::unique_ptr<Data<T>> data_;
  EntryLoss<T> loss_;
  Buffer<Constraint<T>> constraints_;
  FeasibleTiles<T> feasible_[2];
  ClosedTerms<T> zeros_{0};
  const TermMajorant* terms_ = nullptr;
  ClosedTerms<T> diagonal_terms_{0};
  ClosedTerms<T> gram_terms_{0};
  PerThread<T> scratch_;
};

}  // namespace somnmf::detail
