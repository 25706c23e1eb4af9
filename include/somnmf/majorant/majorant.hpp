#pragma once

namespace somnmf {

// A majorant gives one entry of the vector u in Diag(∇²Ψ u / u). `size` is the size of the entry's
// component in the fixed factor: its Euclidean norm under Frobenius, and its sum otherwise.

/// u = 1, the majorant of least ℓ1 norm: mSOM.
struct OnesMajorant {
  double operator()(double /*size*/) const { return 1; }
};

/// mSOM as if the fixed factor were normalized, so that no component's scale slows the others.
struct BalancedMajorant {
  double operator()(double size) const { return size > 0 ? 1 / size : 1; }
};

/// u = h, with the curvature of an exact model in place of the Hessian: MU and MUSOM.
struct IterateMajorant {
  double operator()(double h, double /*size*/) const { return h; }
};

}  // namespace somnmf
