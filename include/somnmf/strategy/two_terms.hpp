#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "somnmf/data/sweep.hpp"

namespace somnmf::detail {

/// The sum of two components' terms of W·H, and its best approximation of rank 1.
class TwoTerms {
 public:
  /// Of components a and b. `gram(side, r, s)` is the dot product of two in one factor.
  template <class Gram>
  TwoTerms(const Gram& gram, Index a, Index b)
      : h_{gram(kSideH, a, a), gram(kSideH, a, b), gram(kSideH, b, b)},
        w_{gram(kSideW, a, a), gram(kSideW, a, b), gram(kSideW, b, b)} {
    const double half = (h_.aa * w_.aa + h_.bb * w_.bb) / 2 + h_.ab * w_.ab;
    if (!(half > 0)) return;
    const double spread = h_.determinant() / half * (w_.determinant() / half);
    const double root = 1 + std::sqrt(std::max(1 - spread, 0.0));
    kept_ = half * root;
    lost_ = half * spread / root;
  }

  /// The square of the second singular value.
  double lost() const { return lost_; }

  /// The approximation's column of W is a's plus this multiple of b's. a must not be much the
  /// smaller.
  double share_of_b() const {
    const double gap = kept_ - (h_.ab * w_.ab + h_.bb * w_.bb);
    return gap > 0 ? (h_.ab * w_.aa + h_.bb * w_.ab) / gap : 0;
  }

 private:
  struct Dots {
    double aa;
    double ab;
    double bb;

    double determinant() const { return std::max(aa * bb - ab * ab, 0.0); }
  };

  Dots h_;
  Dots w_;
  double kept_ = 0;
  double lost_ = 0;
};

}  // namespace somnmf::detail
