#pragma once

#include "somnmf/data/dense.hpp"
#include "somnmf/data/sparse.hpp"
#include "somnmf/update/solver.hpp"

namespace somnmf {
namespace detail {

/// Cyclic coordinate descent under KL: one scalar Newton step for each coordinate, with the model
/// brought up to date after each.
template <class T>
class CcdUpdate final : public Update {
 public:
  using Update::Update;

  bool is_one_sweep(Side /*side*/) const override { return false; }

  SOMNMF_COLD void apply(Objective& objective, Factor& next) override {
    objective.majorant();
    const auto& sub = static_cast<Subproblem<T>&>(objective);
    const Sweep<T> sweep = sub.sweep(true);
    std::copy_n(sweep.x.data, sweep.x.count() * sweep.x.tile_size(), next.tile<T>(0));
    Buffer<T> pushes(sweep.rank());
    for (Index r = 0; r < sweep.rank(); ++r) pushes[r] = static_cast<T>(sub.fixed().sum(r));

    const auto move = [&](Index tile, Index r, const T* pull, const T* curvature, T* by) {
      const Constraint<T> row = sub.constraints()[r];
      const T push = pushes[r] + row.l1;
      T* entries = next.tile<T>(tile) + r * kTile<T>;
      for_each_pack<T>(sub.problem.team.set(), 1, [=](auto tag, Index, Index at) SOMNMF_LAMBDA {
        using P = typename decltype(tag)::Pack;
        const P x = P::load(entries + at);
        const P gradient = fma(x, P(row.l2), push - P::load(pull + at));
        const P target = x - newton_quotient(gradient, P::load(curvature + at) + row.l2);
        const P moved = row.free ? max(target, P(row.floor)) : x;
        moved.store(entries + at);
        (moved - x).store(by + at);
      });
      clear_padding(entries, 1, sweep.x.lanes(tile));
    };
    Data<T>& data = sub.data();
    const int cycles = inner[sub.side()];
    if (data.storage() == Storage::Dense) {
      static_cast<DenseData<T>&>(data).descend(sweep, cycles, move);
    } else if (data.storage() == Storage::Sparse) {
      static_cast<SparseData<T>&>(data).descend(sweep, cycles, move);
    } else {
      refuse({"the solver ccd needs all of V in the memory of one process; use auto or msom"});
    }
  }
};

}  // namespace detail

/// Scalar Newton steps under KL.
struct Ccd : detail::SolverFor<1, 1> {
  static constexpr const char* kName = "ccd";
  static constexpr bool kTakesWeights = false;

  template <class T>
  detail::UpdatePtr make(const detail::Setting& setting) const {
    for (const detail::FactorRules& rules : setting.problem.rules) {
      if (!rules.has_known && !rules.has_terms) continue;
      detail::refuse(
          {"the solver ccd takes no known entries, and no penalty but L1 and L2; use auto"});
    }
    return std::make_unique<detail::CcdUpdate<T>>(setting.inner(3));
  }
};

}  // namespace somnmf
