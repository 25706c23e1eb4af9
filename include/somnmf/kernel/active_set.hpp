#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "somnmf/kernel/base.hpp"
#include "somnmf/kernel/classify.hpp"

namespace somnmf::detail {

/// The exact minimum of a small convex quadratic over x ≥ lower, by a primal active-set method.
/// Fill the public arrays, and call `solve`.
class ActiveSet {
 public:
  /// If it `keeps_sum`, the entries of x add up to the same afterwards. `epsilon` is the relative
  /// error of the Hessian.
  ActiveSet(Index size, bool keeps_sum, double epsilon)
      : hessian(size * size),
        gradient(size),
        x(size),
        lower(size),
        size_(size),
        keeps_sum_(keeps_sum),
        epsilon_(epsilon),
        cholesky_(size * size),
        step_(size),
        inside_(size) {}

  std::vector<double> hessian;   ///< By rows.
  std::vector<double> gradient;  ///< At x.
  std::vector<double> x;
  std::vector<double> lower;

  /// Moves the entries at which `free` is not zero. The Hessian may be singular.
  void solve(const std::vector<char>& free) {
    count_ = 0;
    for (Index r = 0; r < size_; ++r) {
      if (!free[r]) continue;
      // Each entry that is on its way to a bound would else cost a factorization.
      if (!keeps_sum_ && gradient[r] > (x[r] - lower[r]) * at(r, r)) move(r, lower[r]);
      if (x[r] > lower[r]) inside_[count_++] = r;
    }
    if (keeps_sum_ && count_ == 0) return;
    // Rounding could else release and block one entry for ever.
    for (Index round = 0; round < 4 * size_ + 8; ++round) {
      if (!find_step()) return;
      if (advance()) continue;
      const double level = keeps_sum_ ? gradient[inside_[count_ - 1]] : 0;
      Index best = -1;
      for (Index r = 0; r < size_; ++r) {
        const bool outside = std::count(inside_.begin(), inside_.begin() + count_, r) == 0;
        if (free[r] && outside && gradient[r] < (best < 0 ? level : gradient[best])) best = r;
      }
      if (best < 0) return;
      inside_[count_++] = best;
    }
  }

 private:
  double at(Index r, Index s) const { return hessian[r * size_ + s]; }

  void move(Index r, double to) {
    if (to == x[r]) return;
    for (Index s = 0; s < size_; ++s) gradient[s] += at(r, s) * (to - x[r]);
    x[r] = to;
  }

  /// The Newton step of the entries inside, with the least ridge that makes their Hessian definite.
  /// There is none if it is not finite.
  bool find_step() {
    if (keeps_sum_) {
      // The last takes up what the others give, and its curvature must not swamp theirs.
      const auto flatter = [this](Index r, Index s) { return at(r, r) < at(s, s); };
      const auto end = inside_.begin() + count_;
      std::iter_swap(std::min_element(inside_.begin(), end, flatter), end - 1);
    }
    for (double ridge = 4 * epsilon_; ridge < 1; ridge *= 16) {
      if (solve_with(ridge)) return true;
    }
    return false;
  }

  /// Cholesky's method, with the diagonal raised by a share `ridge`.
  bool solve_with(double ridge) {
    const Index n = keeps_sum_ ? count_ - 1 : count_;
    const Index last = keeps_sum_ ? inside_[n] : 0;
    const double share = keeps_sum_ ? 1 : 0;
    for (Index i = 0; i < n; ++i) {
      const Index r = inside_[i];
      double* const row = &cholesky_[i * size_];
      step_[i] = share * gradient[last] - gradient[r];
      // Along a flat direction the step is long but finite, and ends at a bound.
      const double least =
          ridge * (at(r, r) + share * at(last, last)) + 1e-30 * std::abs(step_[i]) + 1e-200;
      for (Index j = 0; j <= i; ++j) {
        const Index s = inside_[j];
        double rest = at(r, s) + share * (at(last, last) - at(r, last) - at(s, last));
        for (Index k = 0; k < j; ++k) rest -= row[k] * cholesky_[j * size_ + k];
        if (j == i && rest < -least / 2) return false;
        row[j] = j < i ? rest * cholesky_[j * size_ + j] : 1 / std::sqrt(rest + least);
        step_[i] = j < i ? step_[i] - row[j] * step_[j] : step_[i] * row[i];
      }
    }
    if (keeps_sum_) step_[n] = 0;
    for (Index i = n - 1; i >= 0; --i) {
      step_[i] *= cholesky_[i * size_ + i];
      for (Index j = 0; j < i; ++j) step_[j] -= cholesky_[i * size_ + j] * step_[i];
      if (keeps_sum_) step_[n] -= step_[i];
    }
    return std::all_of(step_.begin(), step_.begin() + count_, is_finite<double>);
  }

  /// Takes the step as far as the bounds allow, and says whether one has stopped it.
  bool advance() {
    double length = 1;
    Index blocked = -1;
    for (Index i = 0; i < count_; ++i) {
      const double room = x[inside_[i]] - lower[inside_[i]];
      if (-length * step_[i] <= room) continue;
      length = room / -step_[i];
      blocked = i;
    }
    for (Index i = 0; i < count_; ++i) {
      const Index r = inside_[i];
      move(r, i == blocked ? lower[r] : std::max(x[r] + length * step_[i], lower[r]));
    }
    if (blocked >= 0) inside_[blocked] = inside_[--count_];
    return blocked >= 0;
  }

  Index size_;
  bool keeps_sum_;
  double epsilon_;
  std::vector<double> cholesky_;  ///< With reciprocals on its diagonal.
  std::vector<double> step_;
  std::vector<Index> inside_;  ///< Its first `count_` are the entries that no bound holds.
  Index count_ = 0;
};

}  // namespace somnmf::detail
