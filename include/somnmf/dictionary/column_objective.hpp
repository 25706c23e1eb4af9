#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "somnmf/dictionary/dictionary.hpp"
#include "somnmf/dictionary/products.hpp"
#include "somnmf/dictionary/tableau.hpp"
#include "somnmf/loss/entry_loss.hpp"
#include "somnmf/options.hpp"

namespace somnmf::detail {

/// The objective of one column v as a function of its h, with its derivatives. It works on x, which
/// is h in units that bring v and each component near 1. Only its constructor allocates.
template <class T>
class ColumnObjective {
 public:
  /// Borrows the dictionary.
  ColumnObjective(const Dictionary<T>& dictionary, const EntryLoss<T>& loss, Penalty penalty,
                  InstructionSet set);

  /// Where the caller puts the column and, if it has any, its weights.
  T* values() { return line(kValues); }
  T* weights() { return line(kWeights); }
  /// Takes them in, and scales them. Returns false if the loss has no value at some entry.
  bool load(bool weighted);

  /// What takes x to h, and the column and a loss to the caller's.
  double unit_of_component(Index r) const { return unit_ / W.units[r]; }
  double unit_of_values() const { return unit_; }
  double unit_of_loss() const { return loss_unit_; }
  /// Whether the Hessian is the same everywhere.
  bool is_quadratic() const { return loss_.beta == 2 && !loss_.custom; }

  /// Sets the loss, the objective and the model at x.
  void evaluate(const std::vector<double>& x);
  /// Then sets `size`, and `gradient` and `push` of these components.
  void differentiate(const std::vector<Index>& components, const std::vector<double>& x);
  /// Then gives the tableau the quadratic model in these of them, each multiplied by its `scale`.
  /// Its Hessian lies at the share `observed` between the expected one, as in Fisher scoring, and
  /// the true one.
  void expand(const std::vector<Index>& components, const std::vector<double>& x, double observed,
              Tableau& tableau);
  /// Or renews only the gradient and the diagonal of the last such model, and keeps its
  /// correlations. That takes a quasi-Newton step at a fraction of the cost.
  void renew(const std::vector<Index>& components, const std::vector<double>& x, double observed,
             Tableau& tableau);
  const T* model() const { return lines_.data() + kModel * W.length; }

  const Dictionary<T>& W;
  double total = 0;  ///< Of the column's positive entries.
  double loss = 0;
  double objective = 0;
  double size = 0;               ///< Σ weight · y^β, by which a loss or a gain is judged.
  std::vector<double> gradient;  ///< With the penalty's, like `push`.
  std::vector<double> push;
  std::vector<double> scale;  ///< The root of the Hessian's diagonal.

 private:
  enum Line { kValues, kWeights, kPadding, kModel, kPull, kPush, kCurvature, kDiagonal, kScratch };
  static constexpr Index kLanes = kCacheLine / sizeof(T);
  /// No product with a number near 1 overflows, in T, at this size.
  static constexpr double kHuge = sizeof(T) == 4 ? 1e30 : 1e250;

  T* line(Line which) { return lines_.data() + which * W.length; }
  Components<T> listed(Index count);
  void hide_unseen_rows(double largest);
  const T* weigh_rows(double observed);
  double place(Index k, Index r, double curvature, const std::vector<double>& x, Tableau& tableau);

  EntryLoss<T> loss_;
  Penalty penalty_;
  InstructionSet set_;
  bool weighted_ = false;
  double unit_ = 1;
  double loss_unit_ = 1;
  Buffer<T> lines_;
  std::vector<double> gram_;  ///< Under Frobenius.
  std::vector<Penalty> penalties_;
  // By place in a list of components.
  std::vector<const T*> columns_;
  std::vector<T> coefficients_;
  std::vector<double> slopes_, pushes_;
  std::vector<T> hessian_;
};

template <class T>
ColumnObjective<T>::ColumnObjective(const Dictionary<T>& dictionary, const EntryLoss<T>& entry_loss,
                                    Penalty penalty, InstructionSet set)
    : W(dictionary),
      gradient(W.rank),
      push(W.rank),
      scale(W.rank),
      loss_(entry_loss),
      penalty_(penalty),
      set_(set),
      lines_((kScratch + kGramRows) * W.length),
      gram_(is_quadratic() ? W.gram() : std::vector<double>()),
      penalties_(W.rank),
      columns_(W.rank + kSpareComponents),
      coefficients_(W.rank + kSpareComponents),
      slopes_(W.rank + kSpareComponents),
      pushes_(W.rank + kSpareComponents),
      hessian_((W.rank + kGramRows) * (W.rank + kSpareComponents)) {
  // Past the last row, v and y are both 1, where every loss is finite and at its minimum.
  std::fill_n(lines_.data(), kScratch * W.length, T{1});
  std::fill_n(line(kPadding), W.rows, T{0});
}

template <class T>
bool ColumnObjective<T>::load(bool weighted) {
  T* const v = values();
  weighted_ = weighted;
  for (Index i = 0; weighted && i < W.rows; ++i) {
    if (weights()[i] == 0) v[i] = 0;
  }
  std::fill(v + W.rows, v + W.length, T{0});
  const auto [low, largest] = extent_of(set_, v, W.length);
  if (!is_finite(largest) || (low < 0 && !is_quadratic())) return false;
  for (Index i = 0; loss_.beta <= 0 && largest > 0 && i < W.rows; ++i) {
    if (v[i] == 0 && !(weighted && weights()[i] == 0)) return false;
  }

  // Nothing is known of how a caller's own loss scales.
  unit_ = loss_.custom ? 1 : unit_of<T>(largest);
  loss_unit_ = std::pow(unit_, loss_.beta);
  total = rescale(set_, static_cast<T>(1 / unit_), v, W.length);
  std::fill(v + W.rows, v + W.length, T{1});
  if (penalty_.l1 > 0 || penalty_.l2 > 0) {
    const auto in_units = [&](double weight, double power, Index r) {
      const double exponent =
          (power - loss_.beta) * std::log2(unit_) - power * std::log2(W.units[r]);
      return weight > 0 ? std::min(weight * std::exp2(exponent), kHuge) : 0;
    };
    for (Index r = 0; r < W.rank; ++r) {
      penalties_[r] = {in_units(penalty_.l1, 1, r), in_units(penalty_.l2, 2, r)};
    }
  }
  if (!is_quadratic()) hide_unseen_rows(largest / unit_);
  for (Index i = 0; weighted_ && i < W.rows; ++i) {
    if (weights()[i] == 0) v[i] = kHidden<T>;
  }
  return true;
}

/// A feature that was empty in training rests on the floor in every component. If v has it, its
/// pull depends on the ratios of those floors and hardly on their size, so it would steer the fit.
template <class T>
void ColumnObjective<T>::hide_unseen_rows(double largest) {
  // No mixture gives a feature more than R · reach of the largest entry; the rest is for noise.
  const double within = 100 * static_cast<double>(W.rank) * largest;
  const bool has_floor = loss_.beta > 0 && loss_.beta < 2 && !loss_.custom;
  for (const auto& [row, reach] : W.faint_rows) {
    if (values()[row] <= within * reach || (reach > 0 && !has_floor)) continue;
    if (!weighted_) std::fill_n(weights(), W.rows, T{1});
    weighted_ = true;
    weights()[row] = 0;
    total -= values()[row];
  }
}

template <class T>
Components<T> ColumnObjective<T>::listed(Index count) {
  std::fill_n(columns_.begin() + count, kSpareComponents, W.column(W.rank));
  std::fill_n(coefficients_.begin() + count, kSpareComponents, T{0});
  return {columns_.data(), count, W.length};
}

template <class T>
void ColumnObjective<T>::evaluate(const std::vector<double>& x) {
  Index count = 0;
  double penalty = 0;
  for (Index r = 0; r < W.rank; ++r) {
    if (x[r] == 0) continue;
    columns_[count] = W.column(r);
    coefficients_[count++] = static_cast<T>(x[r]);
    penalty += x[r] * (penalties_[r].l1 + penalties_[r].l2 * x[r] / 2);
  }
  combine(set_, listed(count), coefficients_.data(), line(kPadding), line(kModel));

  T sums[kLanes] = {};
  EntryBatch<T> batch{W.length / kLanes, kLanes, values(), line(kModel), weights(), weighted_};
  batch.pull = line(kPull);
  batch.push = line(kPush);
  batch.curvature = line(kCurvature);
  batch.value = sums;
  loss_.evaluate(set_, batch);
  loss = 0;
  for (const T sum : sums) loss += sum;
  objective = loss + penalty;
}

template <class T>
void ColumnObjective<T>::differentiate(const std::vector<Index>& components,
                                       const std::vector<double>& x) {
  Index count = 0;
  for (const Index r : components) columns_[count++] = W.column(r);
  const T *up = line(kPush), *down = line(kPull);
  // The difference comes first, as the two sums would cancel.
  project(set_, listed(count), slopes_.data(), [=](const auto& w, Index i) SOMNMF_LAMBDA {
    return load_like(w, up + i) - load_like(w, down + i);
  });
  if (loss_.beta == 1 && !loss_.custom && !weighted_) {
    for (Index k = 0; k < count; ++k) pushes_[k] = W.sums[components[k]];
  } else {
    project(set_, listed(count), pushes_.data(),
            [=](const auto& w, Index i) SOMNMF_LAMBDA { return load_like(w, up + i); });
  }
  size = 0;
  for (Index k = 0; k < count; ++k) {
    const Index r = components[k];
    const double penalty = penalties_[r].l1 + penalties_[r].l2 * x[r];
    gradient[r] = slopes_[k] + penalty;
    push[r] = pushes_[k] + penalty;
    size += x[r] * pushes_[k];
  }
}

template <class T>
const T* ColumnObjective<T>::weigh_rows(double observed) {
  if (is_quadratic()) return line(kCurvature);
  // At a zero of v the loss has no minimum to be near. A model that has reached zero there would
  // have a curvature without bound, and would bar every component that touches the row.
  const double least_at_zero = 1e-3 * total / static_cast<double>(W.rows);
  // A loss gives the curvature of its convex part. These shares of push and pull are the rest.
  const double concave_push = loss_.custom ? 0 : std::max(1 - loss_.beta, 0.0);
  const double concave_pull = loss_.custom ? 0 : std::max(loss_.beta - 2, 0.0);
  vectorized<T>(set_, [=, first = lines_.data(), length = W.length,
                       least = loss_.least_model](auto tag) SOMNMF_LAMBDA {
    using P = typename decltype(tag)::Pack;
    for (T* at = first; at < first + length; at += P::kSize) {
      const P y = max(P::load(at + kModel * length), P(least));
      const P inverse = reciprocal(y);
      const P expected = P::load(at + kPush * length) * inverse;
      const P concave =
          concave_push * expected + concave_pull * P::load(at + kPull * length) * inverse;
      const P exact = max(P::load(at + kCurvature * length) - concave, P(0));
      const P mixed = min((1 - observed) * expected + observed * exact, P(kHuge));
      const P softened = mixed * min(y * (1 / least_at_zero), P(1));
      if_greater(P::load(at + kValues * length), P(0), mixed, softened)
          .store(at + kDiagonal * length);
    }
  });
  return line(kDiagonal);
}

/// Makes component r the tableau's variable k, and returns the inverse of its scale.
template <class T>
double ColumnObjective<T>::place(Index k, Index r, double curvature, const std::vector<double>& x,
                                 Tableau& tableau) {
  scale[r] = std::sqrt(std::max(curvature + penalties_[r].l2, 1 / kHuge));
  const double inverse = 1 / scale[r];
  tableau.x(k) = x[r] * scale[r];
  tableau.gradient(k) = gradient[r] * inverse;
  return inverse;
}

template <class T>
void ColumnObjective<T>::expand(const std::vector<Index>& components, const std::vector<double>& x,
                                double observed, Tableau& tableau) {
  const auto count = static_cast<Index>(components.size());
  const bool prepared = is_quadratic() && !weighted_;
  if (!prepared) {
    for (Index k = 0; k < count; ++k) columns_[k] = W.column(components[k]);
    weighted_gram(set_, listed(count), weigh_rows(observed), line(kScratch), hessian_.data());
  }
  const auto hessian = [&](Index k, Index l) -> double {
    return prepared ? gram_[components[k] * W.rank + components[l]]
                    : hessian_[k * (count + kSpareComponents) + l];
  };
  // It outweighs the Hessian's rounding, and the next iteration makes up for it.
  const double ridge = prepared || sizeof(T) == 8 ? 1e-11 : 1e-6;
  tableau.reset(count, ridge);
  double* const inverses = slopes_.data();
  for (Index k = 0; k < count; ++k) {
    inverses[k] = place(k, components[k], hessian(k, k), x, tableau);
    tableau.hessian(k, k) = 1 + ridge;
    for (Index l = 0; l < k; ++l) {
      tableau.hessian(k, l) = tableau.hessian(l, k) = hessian(k, l) * inverses[k] * inverses[l];
    }
  }
}

template <class T>
void ColumnObjective<T>::renew(const std::vector<Index>& components, const std::vector<double>& x,
                               double observed, Tableau& tableau) {
  Index count = 0;
  for (const Index r : components) columns_[count++] = W.column(r);
  project(set_, listed(count), slopes_.data(),
          [rows = weigh_rows(observed)](const auto& w, Index i)
              SOMNMF_LAMBDA { return w * load_like(w, rows + i); });
  for (Index k = 0; k < count; ++k) place(k, components[k], slopes_[k], x, tableau);
  tableau.resume();
}

}  // namespace somnmf::detail
