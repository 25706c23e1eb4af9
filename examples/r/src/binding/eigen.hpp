#pragma once

// R passes Eigen's folder as a user's, so GCC would print hundreds of warnings on its SIMD types.
#pragma GCC system_header

#include <Eigen/Core>
#include <Eigen/SparseCore>
