#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "somnmf/data/matrix_view.hpp"
#include "somnmf/kernel/classify.hpp"

namespace somnmf::detail {

/// Reads the entries of a piece beside their weights, in time proportional to what is stored.
template <class T>
class LineReader {
 public:
  /// `unstored_observed` says whether what sparse values leave out is a zero, or is hidden.
  LineReader(const Piece<T>& piece, bool unstored_observed)
      : piece_(piece),
        unstored_observed_(unstored_observed),
        spread_(piece.weights ? piece.values.line_length() : 0) {}

  /// Calls `visit(position, value, weight)`. With weights, that is for the observed entries they
  /// store; without, for the entries that the values store. A NaN value is passed on.
  template <class Visit>
  SOMNMF_INLINE void read(Index line, const Visit& visit) {
    const MatrixView<T>& values = piece_.values;
    if (!piece_.weights) {
      return values.for_each_in(line, [&](Index i, double v) SOMNMF_LAMBDA { visit(i, v, 1.0); });
    }
    values.for_each_in(line, [&](Index i, double v) { spread_[i] = {v, line}; });
    piece_.weights->for_each_in(line, [&](Index i, double weight) SOMNMF_LAMBDA {
      const bool stored = spread_[i].line == line;
      if ((!is_nan(weight) && weight == 0) || !(stored || unstored_observed_)) return;
      visit(i, stored ? spread_[i].value : 0.0, weight);
    });
  }

 private:
  struct Stamped {
    double value = 0;
    Index line = -1;
  };

  const Piece<T>& piece_;
  bool unstored_observed_;
  std::vector<Stamped> spread_;
};

}  // namespace somnmf::detail
