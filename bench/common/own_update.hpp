// An update from outside the library, which the benchmark races like a built-in solver. To race
// your own, name a header like this one: cmake -B build -DSOMNMF_BENCH_UPDATE=/path/to/yours.hpp
#pragma once

#include <algorithm>

#include "somnmf/somnmf.hpp"

/// A Newton step on each entry as if the others stood still, shortened when the objective rises.
struct OwnUpdate : somnmf::ColumnUpdate {
  static constexpr const char* kName = "damped-jacobi";
  static constexpr auto kHessian = somnmf::Hessian::Diagonal;

  double length = 0.3;

  template <class Column>
  void step(Column& h) const {
    for (int r = 0; r < h.rank(); ++r) {
      h.set(r, max(h[r] - length * h.gradient(r) / h.hessian(r), 0.1 * h[r]));
    }
  }

  void judged(bool accepted) { length = accepted ? std::min(1.02 * length, 0.6) : 0.8 * length; }
};
