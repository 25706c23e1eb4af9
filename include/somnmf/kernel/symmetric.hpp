#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "somnmf/kernel/base.hpp"

namespace somnmf::detail {

// Small symmetric matrices, stored by rows. Eigen's decompositions would double a user's build
// time.

/// The lower triangular A with A G Aᵀ = I. A row that depends on earlier ones, to within a share
/// `tolerance` of its squared norm, comes out as zero.
inline std::vector<double> whitening(const std::vector<double>& gram, Index n, double tolerance) {
  std::vector<double> a(n * n);
  for (Index r = 0; r < n; ++r) {
    double* row = &a[r * n];
    row[r] = 1;
    double rest = gram[r * n + r];
    for (Index s = 0; s < r; ++s) {
      double overlap = 0;
      for (Index k = 0; k <= s; ++k) overlap += a[s * n + k] * gram[r * n + k];
      for (Index k = 0; k <= s; ++k) row[k] -= overlap * a[s * n + k];
      rest -= overlap * overlap;
    }
    const double scale = rest > tolerance * gram[r * n + r] ? 1 / std::sqrt(rest) : 0;
    for (Index k = 0; k <= r; ++k) row[k] *= scale;
  }
  return a;
}

/// The inverse of G with its diagonal raised by a share `ridge`. A row of zeros stays one.
SOMNMF_COLD inline std::vector<double> inverse(std::vector<double> gram, Index n, double ridge) {
  for (Index r = 0; r < n; ++r) gram[r * n + r] *= 1 + ridge * static_cast<double>(n);
  const std::vector<double> a = whitening(gram, n, 0);
  for (Index r = 0; r < n; ++r) {
    for (Index s = 0; s <= r; ++s) {
      double sum = 0;
      for (Index k = r; k < n; ++k) sum += a[k * n + r] * a[k * n + s];
      gram[r * n + s] = gram[s * n + r] = sum;
    }
  }
  return gram;
}

/// The eigenvectors of the `count` largest eigenvalues, as rows, by Jacobi rotations.
inline std::vector<double> leading_eigenvectors(std::vector<double> a, Index n, Index count) {
  std::vector<double> vectors(n * n);
  for (Index i = 0; i < n; ++i) vectors[i * n + i] = 1;
  bool rotated = true;
  for (int sweep = 0; sweep < 30 && std::exchange(rotated, false); ++sweep) {
    for (Index p = 0; p < n; ++p) {
      for (Index q = p + 1; q < n; ++q) {
        const double off = a[p * n + q];
        if (off * off <= 1e-24 * std::abs(a[p * n + p] * a[q * n + q])) continue;
        rotated = true;
        const double cotangent = (a[q * n + q] - a[p * n + p]) / (2 * off);
        const double t =
            std::copysign(1 / (std::abs(cotangent) + std::hypot(cotangent, 1)), cotangent);
        const double c = 1 / std::sqrt(1 + t * t);
        const auto rotate = [&](double* x, double* y, Index stride) {
          for (Index k = 0; k < n * stride; k += stride) {
            const double first = x[k];
            x[k] = c * (first - t * y[k]);
            y[k] = c * (y[k] + t * first);
          }
        };
        rotate(&a[p * n], &a[q * n], 1);
        rotate(&a[p], &a[q], n);
        rotate(&vectors[p * n], &vectors[q * n], 1);
      }
    }
  }
  std::vector<double> leading(count * n);
  for (Index r = 0; r < count; ++r) {
    Index best = 0;
    for (Index i = 1; i < n; ++i) best = a[i * n + i] > a[best * n + best] ? i : best;
    std::copy_n(&vectors[best * n], n, &leading[r * n]);
    a[best * n + best] = -HUGE_VAL;
  }
  return leading;
}

}  // namespace somnmf::detail
