#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <vector>

#include "somnmf/kernel/buffer.hpp"
#include "somnmf/kernel/classify.hpp"
#include "somnmf/kernel/refuse.hpp"

namespace somnmf::detail {

/// The power of two that takes `largest` to [1, 2), as far as T can scale by it and by its inverse.
template <class T>
double unit_of(double largest) {
  constexpr int kMost = std::numeric_limits<T>::max_exponent - 2;
  return largest > 0 ? std::ldexp(1.0, std::clamp(std::ilogb(largest), -kMost, kMost)) : 1;
}

/// A known W, checked, with each component in units of its own. Threads may share one.
template <class T>
class Dictionary {
 public:
  /// A row that is at most `kFaint` of every component's peak.
  struct FaintRow {
    Index row;
    double reach;  ///< Its greatest share of a peak.
  };
  /// Above the floor of a fit in float.
  static constexpr double kFaint = 1e-7;

  /// `name` is W's in the caller's call.
  template <class Matrix>
  Dictionary(const Eigen::MatrixBase<Matrix>& W, const char* name)
      : rows(W.rows()), rank(W.cols()) {
    if (W.size() == 0) refuse({name, " is ", rows, " x ", rank, "; it must not be empty"});
    std::fill_n(values_.reserve((rank + 1) * stride_), (rank + 1) * stride_, T{0});
    Eigen::Map<Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic>, 0, Eigen::OuterStride<>>(
        values_.data(), rows, rank, Eigen::OuterStride<>(stride_)) = W.template cast<T>();
    normalize(name);
  }

  /// Component r, in its unit. The one past the last is zero.
  const T* column(Index r) const { return values_.data() + r * stride_; }

  /// WᵀW. It is summed in double, as alike components differ in its last digits.
  std::vector<double> gram() const {
    std::vector<double> products(rank * rank);
    for (Index r = 0; r < rank; ++r) {
      for (Index s = 0; s <= r; ++s) {
        const T *a = column(r), *b = column(s);
        double parts[4] = {};
        for (Index i = 0; i < length; i += 4) {
          SOMNMF_UNROLL
          for (int k = 0; k < 4; ++k) parts[k] += double{a[i + k]} * b[i + k];
        }
        products[r * rank + s] = products[s * rank + r] = parts[0] + parts[1] + parts[2] + parts[3];
      }
    }
    return products;
  }

  Index rows;
  Index rank;
  Index length = round_up(rows, kCacheLine / sizeof(T));  ///< With the zeros that pad a component.
  std::vector<double> units;
  std::vector<double> sums;  ///< Of each component, in its unit.
  std::vector<FaintRow> faint_rows;

 private:
  void normalize(const char* name) {
    std::vector<T> reach(rows);
    for (Index r = 0; r < rank; ++r) {
      T* const w = values_.data() + r * stride_;
      T peak = 0;
      for (Index i = 0; i < rows; ++i) {
        if (!is_finite(w[i]) || w[i] < 0) {
          refuse({name, " at row ", i, ", column ", r, " (counting from 0) is ", w[i],
                  "; replace it with a finite value of at least 0"});
        }
        if (w[i] > peak) peak = w[i];
      }
      units.push_back(unit_of<T>(peak));
      const auto scale = static_cast<T>(1 / units.back());
      double sum = 0;
      for (Index i = 0; i < rows; ++i) {
        sum += w[i] *= scale;
        reach[i] = std::max(reach[i], w[i]);
      }
      sums.push_back(sum);
    }
    for (Index i = 0; i < rows; ++i) {
      if (reach[i] <= kFaint) faint_rows.push_back({i, reach[i]});
    }
  }

  Buffer<T> values_;
  /// An odd number of lines. At a power of two, the components would share a few sets of the cache.
  Index stride_ = length | static_cast<Index>(kCacheLine / sizeof(T));
};

}  // namespace somnmf::detail
