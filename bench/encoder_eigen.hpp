#pragma once

#include <cstddef>
#include <functional>

/// Takes `steps` multiplicative KL steps on h for a column v, in plain Eigen built for AVX2. It
/// copies the column-major W, and its calls allocate nothing.
std::function<void(const float* v, float* h)> plain_mu(const float* w, std::ptrdiff_t rows,
                                                       std::ptrdiff_t rank, int steps);
