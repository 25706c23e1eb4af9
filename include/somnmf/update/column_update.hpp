#pragma once

#include "somnmf/update/solver.hpp"

namespace somnmf {

/// How much of a column's Hessian an update reads.
enum class Hessian { None, Diagonal, Full };

/// The base of an update of your own; see docs/extending.md. Add `kName` and
/// `template <class Column> void step(Column& h) const`, and hide what differs from this.
struct ColumnUpdate {
  static constexpr Hessian kHessian = Hessian::None;
  /// The β-divergences that it takes.
  static constexpr double kLowestBeta = detail::Solver::kLowestBeta;
  static constexpr double kHighestBeta = detail::Solver::kHighestBeta;
  /// Whether an entry could never leave zero. The factors are then kept above it.
  static constexpr bool kMultiplicative = false;

  /// Told after each iteration whether it was kept, or raised the objective.
  void judged(bool /*accepted*/) {}
};

namespace detail {

/// What takes a tile's figures to the caller's units.
template <class T>
struct ColumnUnits {
  bool is_h;
  Index first_column;
  T entry;
  T gradient;
  T hessian;
};

/// As many columns as a pack has lanes, each with the derivatives at the start of the step.
template <class P, Hessian Known>
class Column {
  using T = typename P::Scalar;

 public:
  SOMNMF_INLINE Column(const Tile<T>& tile, Index lane, const ColumnUnits<T>& units)
      : tile_(tile), lane_(lane), units_(units) {}

  SOMNMF_INLINE int rank() const { return static_cast<int>(tile_.rank); }
  /// Whether it is a column of H or a row of W, and which.
  SOMNMF_INLINE bool is_in_h() const { return units_.is_h; }
  SOMNMF_INLINE P index() const {
    T indices[P::kSize];
    const Index first = units_.first_column + tile_.index * kTile<T> + lane_;
    for (int k = 0; k < P::kSize; ++k) indices[k] = static_cast<T>(first + k);
    return P::load(indices);
  }
  SOMNMF_INLINE P operator[](int r) const { return units_.entry * load(tile_.next, r); }
  SOMNMF_INLINE P pull(int r) const { return units_.gradient * load(tile_.pull, r); }
  SOMNMF_INLINE P push(int r) const { return units_.gradient * load(tile_.push, r); }
  SOMNMF_INLINE P gradient(int r) const { return push(r) - pull(r); }

  SOMNMF_INLINE P hessian(int r) const {
    static_assert(Known != Hessian::None, "somnmf: set kHessian to Hessian::Diagonal or Full");
    return units_.hessian * load(tile_.curvature, Known == Hessian::Full ? triangle(r) + r : r);
  }
  SOMNMF_INLINE P hessian(int r, int s) const {
    static_assert(Known == Hessian::Full, "somnmf: set kHessian to Hessian::Full");
    return units_.hessian * load(tile_.curvature, r < s ? triangle(s) + r : triangle(r) + s);
  }

  /// Moves an entry, unless it is known. It stops at the floor, where NaN also goes.
  SOMNMF_INLINE void set(int r, const P& value) {
    if (!tile_.constraints[r].free) return;
    P moved = max(value * (1 / units_.entry), P(tile_.constraints[r].floor));
    if (tile_.free) moved = if_greater(load(tile_.free, r), P(0), moved, load(tile_.next, r));
    moved.store(tile_.next + r * kTile<T> + lane_);
  }

 private:
  SOMNMF_INLINE P load(const T* rows, Index row) const {
    return P::load(rows + row * kTile<T> + lane_);
  }

  const Tile<T>& tile_;
  Index lane_;
  ColumnUnits<T> units_;
};

/// Runs a caller's `ColumnUpdate` on tiles.
template <class Own, class T>
class OwnUpdate final : public TileUpdate<T> {
 public:
  OwnUpdate(const Own& own, Inner steps) : TileUpdate<T>(steps), own_(own) {}

  void judged(bool accepted) override { own_.judged(accepted); }
  bool is_multiplicative() const override { return Own::kMultiplicative; }
  bool takes_short_steps() const override {
    return Own::kHessian != Hessian::Full && this->inner == Inner{1, 1};
  }

 private:
  int sweeps(Side side) const override { return this->inner[side]; }

  Request<T> prepare(Subproblem<T>& sub) override {
    const FactorRules& rules = sub.problem.rules[sub.side()];
    const auto unit = [&](int degree) {
      return static_cast<T>(
          times_power_of_two(1, sub.problem.loss_exponent - degree * rules.exponent));
    };
    units_ = {sub.side() == kSideH, rules.first_column, std::ldexp(T{1}, rules.exponent), unit(1),
              unit(2)};
    Request<T> request;
    if (Own::kHessian == Hessian::Diagonal) request.curvature = Curvature::Diagonal;
    if (Own::kHessian == Hessian::Full) request.curvature = Curvature::Full;
    return request;
  }

  void step(const Tile<T>& tile) override {
    if (tile.next != tile.x) std::copy_n(tile.x, tile.rank * kTile<T>, tile.next);
    vectorized<T>(tile.set,
                  [tile, units = units_, &own = std::as_const(own_)](auto tag) SOMNMF_LAMBDA {
                    using P = typename decltype(tag)::Pack;
                    for (Index lane = 0; lane < kTile<T>; lane += P::kSize) {
                      Column<P, Own::kHessian> column(tile, lane, units);
                      own.step(column);
                    }
                  });
  }

  Own own_;
  ColumnUnits<T> units_{};
};

/// A caller's `ColumnUpdate` as a solver.
template <class Own>
struct OwnSolver : Solver {
  static constexpr const char* kName = Own::kName;

  template <class T>
  UpdatePtr make(const Setting& setting) const {
    return std::make_unique<OwnUpdate<Own, T>>(own, setting.inner(1));
  }

  const Own& own;
};

}  // namespace detail
}  // namespace somnmf
