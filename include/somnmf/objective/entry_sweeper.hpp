#pragma once

#include "somnmf/objective/subproblem.hpp"

namespace somnmf::detail {

/// Any loss, and any weights. Each step is a sweep that forms the model entry by entry.
///
/// The loss at a point comes with the sweep of the next move from it, which is kept until asked
/// for.
template <class T>
class EntrySweeper final : public Subproblem<T> {
 public:
  using Subproblem<T>::Subproblem;
  using Objective::problem;

  FactorPtr moved(Move& move, const Afterwards* afterwards) override {
    const bool made = ahead_.move == &move && ahead_.from == this->point();
    const FactorPtr next = made ? ahead_.result : apply(move);
    ahead_ = {};
    if (afterwards && afterwards->finish) {
      problem.team.for_each(next->tile_count(), 8 * next->rank() * next->length(),
                            [&](Index tile, int) { afterwards->finish(*next, tile); });
    }
    return next;
  }

  bool knows_loss_afterwards() const override { return false; }

  /// That of an exact model: the Gram matrix of the fixed factor under the weights y^(β-2).
  SOMNMF_COLD std::vector<double> typical_hessian() override {
    const Index rank = problem.rank;
    const Tiles<T> fixed = this->fixed().template tiles<T>();
    double total = 0;
    for (Index r = 0; r < rank; ++r) total += this->x().sum(r) * this->fixed().sum(r);
    const double mean = total / problem.rules[other(this->side())].all_columns;
    T* const column = small_.reserve(rank);
    for (Index r = 0; r < rank; ++r)
      column[r] = static_cast<T>(mean > 0 ? this->x().sum(r) / mean : 0);

    const NewFactor weighed = this->make(other(this->side()));
    const auto power = static_cast<T>(problem.beta / 2 - 1);
    problem.team.for_each(fixed.count(), 8 * rank * fixed.length, [&](Index tile, int) {
      vectorized<T>(problem.team.set(), [=, from = fixed.tile(tile),
                                         to = weighed->tile<T>(tile)](auto tag) SOMNMF_LAMBDA {
        using P = typename decltype(tag)::Pack;
        for (Index lane = 0; lane < kTile<T>; lane += P::kSize) {
          P model(1e-6);  // Its mean is 1. Rows of V that are all zero must not count.
          for (Index r = 0, at = lane; r < rank; ++r, at += kTile<T>) {
            model = fma(P(column[r]), P::load(from + at), model);
          }
          const P weight = pow(model, P(power));
          for (Index at = lane; at < rank * kTile<T>; at += kTile<T>) {
            (weight * P::load(from + at)).store(to + at);
          }
        }
      });
    });
    return weighed->gram();
  }

  void run(const Request<T>& request, Factor* next, TileStep<T> step) override {
    this->reserve_scratch(request);
    Sweep<T> sweep = this->sweep(true);
    sweep.curvature = request.curvature;
    sweep.with_zeros = !this->accuracy.sums_zeros_at(this->point());
    if (request.curvature == Curvature::Shared) sweep.model_of_u = model_of(request.u);
    if (request.curvature == Curvature::PerColumn)
      sweep.u = {request.u, problem.rank, sweep.x.length};
    // Each entry pushes with 1 under KL, which sums to the rows of the fixed factor.
    const bool constant_push = problem.loss.has_constant_push() && !problem.packing.weighted;

    for (int k = 0; k < request.steps; ++k) {
      if (k > 0) sweep.x = next->tiles<T>();
      sweep.pull = !request.checked || k + 1 < request.steps;
      if (!sweep.pull) sweep.curvature = Curvature::None;
      sweep.push = sweep.pull && !constant_push;
      sweep.value =
          this->notes_losses_ ? Value::Total : (request.checked ? Value::ByColumn : Value::None);

      typename ClosedTerms<T>::Target zeros{};
      if (!sweep.with_zeros || constant_push) {
        zeros = {sweep.pull, !sweep.with_zeros && sweep.value != Value::None,
                 problem.loss.has_constant_push() ? Curvature::None : sweep.curvature,
                 constant_push};
      }
      this->data().sweep(sweep, [&](Index index, T* rows, int thread) {
        this->take_step(request, index, k, next, Sums<T>(rows, sweep), zeros,
                        {sweep.pull, sweep.value == Value::ByColumn, sweep.curvature, false},
                        thread, step);
      });
    }
  }

 private:
  /// The next move of the first side, made early.
  struct Ahead {
    const Move* move = nullptr;
    Pair from;
    FactorPtr result;
  };

  FactorPtr apply(Move& move) {
    const NewFactor next = this->make(this->side());
    move.apply(*this, *next);
    return next;
  }

  double loss(const Pair& x, Move* next) override {
    const Side side = this->sides().front();
    this->in(side, x);
    this->losses_.assign(x[side]->tile_count(), 0);
    this->notes_losses_ = true;
    if (next && next->is_one_sweep(side)) {
      ahead_ = {next, x, apply(*next)};
    } else {
      Request<T> value_alone;
      value_alone.checked = true;
      value_alone.terms = Terms::None;
      run(value_alone, nullptr, [](const Tile<T>&) {});
    }
    this->notes_losses_ = false;
    return this->total(this->losses_, *x[side]);
  }

  /// fixedᵀ u
  const T* model_of(const T* u) {
    const Team& team = problem.team;
    const Tiles<T> fixed = this->fixed().template tiles<T>();
    T* const model = model_of_u_.reserve(fixed.count() * kTile<T>);
    team.for_each(fixed.count(), 4 * fixed.length * fixed.rank, [&](Index index, int) {
      multiply_tile(team.set(), u, 1, fixed.rank, fixed.tile(index), model + index * kTile<T>,
                    false);
    });
    return model;
  }

  Ahead ahead_;
  Buffer<T> small_;
  Buffer<T> model_of_u_;
};

}  // namespace somnmf::detail
