#pragma once

#include <vector>

#include "somnmf/objective/accuracy.hpp"

namespace somnmf::detail {

class Objective;

/// A way to move one factor, as the objective knows it. update/ has the ways.
class Move {
 public:
  virtual ~Move() = default;

  /// Moves the factor that `objective` is in, and writes it to `next`.
  virtual void apply(Objective& objective, Factor& next) = 0;
  /// Whether that takes one sweep over V, which can then also give the loss at its start.
  virtual bool is_one_sweep(Side side) const = 0;
};

/// What an iteration does with a factor that has moved.
struct Afterwards {
  /// If not empty, it is called for each finished tile, on any thread.
  FunctionRef<void(const Factor& moved, Index tile)> finish;
  /// The factor that the other side is updated against, if it is one that `finish` writes.
  FactorPtr seen;
};

/// What one Newton step on each entry alone would gain, for one factor.
struct Gains {
  double total = 0;
  double size = 0;          ///< The weighted sum of y^β.
  double worst_column = 0;  ///< The largest ratio of the two over the columns.
};

/// The objective in one precision, as the driver sees it. `Subproblem` is how an update sees it.
class Objective {
 public:
  SOMNMF_COLD Objective(Problem& posed, const Precision& arithmetic, const Totals& sums,
                        double least)
      : problem(posed),
        precision(arithmetic),
        totals(sums),
        accuracy(posed, sums, arithmetic.epsilon),
        least_model(least),
        negligible(negligible_in(posed, arithmetic, least)),
        sides_{{posed.rules[kSideH].learned ? kSideH : kSideW, kSideW},
               posed.one_factor() ? 1 : 2} {}
  virtual ~Objective() = default;

  Problem& problem;
  const Precision& precision;
  const Totals totals;
  const Accuracy accuracy;
  /// The loss's derivatives take a smaller model for this one.
  const double least_model;
  /// A term of the model this small changes nothing.
  const double negligible;
  /// Whether it only stands in for a later one, so that its loss need not be exact.
  bool is_draft = false;

  /// The learned sides, in the order of their updates.
  struct Sides {
    Side order[2];
    int count;

    const Side* begin() const { return order; }
    const Side* end() const { return order + count; }
    Side front() const { return order[0]; }
    Side back() const { return order[count - 1]; }
  };
  const Sides& sides() const { return sides_; }
  void swap_sides() { std::swap(sides_.order[0], sides_.order[1]); }

  /// An unwritten factor, of the problem's rank unless `height` says otherwise.
  SOMNMF_APART NewFactor make(Side side, Index height = 0) const {
    return problem.pool.lend(problem.team, side == kSideH ? &problem.processes : nullptr, precision,
                             height > 0 ? height : problem.rank, problem.rules[side].length);
  }

  /// Turns to the objective in one factor of `x`, with the other fixed.
  SOMNMF_APART Objective& in(Side side, const Pair& x) {
    side_ = side;
    x_ = x;
    is_majorized_ = false;
    prepare();
    return *this;
  }
  Side side() const { return side_; }
  const Pair& point() const { return x_; }
  const Factor& x() const { return *x_[side_]; }
  const Factor& fixed() const { return *x_[other(side_)]; }

  /// The majorant of the terms at the point. Ask for it before a run that needs it, on the calling
  /// thread.
  SOMNMF_APART const TermMajorant& majorant() {
    if (is_majorized_) return majorant_;
    majorant_.l1.assign(problem.rank, 0);
    majorant_.l2.assign(problem.rank, 0);
    majorant_.gram.clear();
    majorant_.gradient = majorant_.stiffness = {};
    for (const auto& term : problem.terms) term->majorize(*this, majorant_);
    take_majorant(majorant_);
    is_majorized_ = true;
    return majorant_;
  }

  /// The loss at x, in the cheapest way that is accurate enough. `next` is the move that will
  /// follow if x is kept, which may share its pass over V.
  SOMNMF_APART Point evaluate(const Pair& x, bool exact = false, Move* next = nullptr) {
    const double found = exact ? exact_loss(x) : loss(x, next);
    const Point point = accuracy.point(x, std::max(found, 0.0), exact);
    return point.exact || !needs_exact(point.loss) ? point : evaluate(x, true);
  }
  bool needs_exact(double loss) const { return !is_draft && accuracy.needs_exact(loss); }

  /// Has the product of two factors stand in for V, or V itself again if they are null. Only a
  /// quadratic problem can.
  virtual void stand_in(const Pair& basis) { basis_ = basis; }
  const Pair& basis() const { return basis_; }

  // How V is swept: `GramSweeper` and `EntrySweeper`. Each keeps what a later pass can use again.

  /// The factor that this objective is in, moved. `afterwards` is null outside the iterations.
  virtual FactorPtr moved(Move& move, const Afterwards* afterwards = nullptr) = 0;
  /// Whether a loss comes cheaply at the end of the last move, or else at the start of the next.
  virtual bool knows_loss_afterwards() const = 0;
  /// Both sides are about to be measured at x, which may take one pass over V rather than two.
  virtual void expect_both_sides(const Pair& /*x*/) {}
  /// The Hessian of the mean column in this factor, up to a scale.
  virtual std::vector<double> typical_hessian() = 0;

  // Measures of the factor that this objective is in.

  /// If `cleared` is not null, it receives the factor with zeros where an L1 penalty holds an entry
  /// at the floor, or with `eagerly`, where a Newton step on it alone would take it there.
  virtual Gains gains(Factor* cleared = nullptr, bool eagerly = false) = 0;
  /// The loss's gradient and the diagonal of its Hessian, without the penalties.
  virtual void derivatives(Factor& gradient, Factor& curvature) = 0;
  /// The loss of each column, as a factor with one row.
  virtual NewFactor column_losses() = 0;

  // Linear algebra for the starts. Hidden entries of V count as zeros.

  /// fixed · V, as a factor of `side`; or with `norms`, half of each column's squared norm.
  virtual NewFactor times_data(Side side, const Factor& fixed, bool norms = false) = 0;
  /// `weights` · x, for a matrix of weights stored by rows.
  virtual NewFactor combine_rows(Side side, const std::vector<double>& weights,
                                 const Factor& x) = 0;

 protected:
  virtual void prepare() = 0;
  virtual void take_majorant(const TermMajorant& terms) = 0;
  virtual double loss(const Pair& x, Move* next) = 0;
  /// Summed entry by entry.
  virtual double exact_loss(const Pair& x) = 0;

  /// The sum over all processes of one figure for each tile of a factor.
  SOMNMF_APART static double total(const std::vector<double>& by_tile, const Factor& factor) {
    double sum = 0;
    for (const double part : by_tile) sum += part;
    factor.reduce(&sum, 1);
    return sum;
  }

 private:
  static double negligible_in(const Problem& posed, const Precision& arithmetic, double least) {
    double small = posed.heaviest * (arithmetic.single ? 1e-10 : 1e-16);
    // With one factor known each column is a problem of its own, however quiet.
    if (posed.one_factor()) small = std::min(small, 1e-6 * posed.faintest * posed.largest);
    return std::max({small, least, arithmetic.single ? 1e-18 : 1e-150});
  }

  Sides sides_;
  Side side_ = kSideH;
  Pair x_;
  Pair basis_;
  TermMajorant majorant_;
  bool is_majorized_ = false;
};

/// The weighted sum of V over each column (for H) or row (for W), or that of half its squares.
SOMNMF_COLD inline NewFactor line_totals(Objective& objective, Side side, bool of_squares = false) {
  const NewFactor ones = objective.make(other(side), 1);
  ones->fill(nullptr, [](Index, Index, double) { return 1.0; });
  return objective.times_data(side, *ones, of_squares);
}

}  // namespace somnmf::detail
