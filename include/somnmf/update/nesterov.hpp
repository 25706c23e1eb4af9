#pragma once

#include <cmath>

namespace somnmf::detail {

/// Nesterov's sequence of momentum coefficients, which begins with zero.
class NesterovSequence {
 public:
  double coefficient() const { return (t_ - 1) / following(); }
  void advance() { t_ = following(); }

 private:
  double following() const { return (1 + std::sqrt(1 + 4 * t_ * t_)) / 2; }

  double t_ = 1;
};

}  // namespace somnmf::detail
