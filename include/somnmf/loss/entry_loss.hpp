#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include "somnmf/kernel/classify.hpp"
#include "somnmf/kernel/pack.hpp"
#include "somnmf/kernel/prefetch.hpp"
#include "somnmf/loss/beta_divergence.hpp"
#include "somnmf/loss/frobenius.hpp"
#include "somnmf/loss/huber.hpp"
#include "somnmf/loss/itakura_saito.hpp"
#include "somnmf/loss/kullback_leibler.hpp"

namespace somnmf::detail {

/// Marks an unobserved entry in packed data, so that a mask costs no memory.
template <class T>
constexpr T kHidden = std::numeric_limits<T>::lowest();

/// `rows` × `width` entries of V and of the model, and where their terms go. Outputs may overwrite
/// inputs, and all but `pull` may be null.
template <class T>
struct EntryBatch {
  Index rows = 0;
  Index width = 0;  ///< A whole number of packs.
  const T* v = nullptr;
  const T* y = nullptr;
  const T* weight = nullptr;  ///< Read only if `weighted`.
  bool weighted = false;      ///< Whether `v` may hold `kHidden`.
  /// Whether to subtract the terms of a zero entry, which the caller adds for the whole matrix.
  bool relative_to_zero = false;

  T* pull = nullptr;
  T* push = nullptr;
  T* curvature = nullptr;
  T* value = nullptr;  ///< `width` sums, which are added to.
  Prefetch* prefetch = nullptr;

  /// If `y` is null, the model is fixedᵀ x, for two tiles of this rank; see `EntryLoss::can_fuse`.
  const T* fixed = nullptr;
  const T* x = nullptr;
  Index rank = 0;
};

/// The least model whose powers, in the derivatives of this β-divergence, do not overflow.
inline double least_model_for(double beta, bool single) {
  const double largest = single ? kLargestExponent<float> : kLargestExponent<double>;
  return std::exp(-largest / std::max({2.0, 2 - beta, beta}));
}

/// A loss with its type erased: the solvers are compiled once for all losses.
template <class T>
struct EntryLoss {
  using Kernel = void (*)(InstructionSet, const EntryLoss&, const EntryBatch<T>&);

  Kernel kernel = nullptr;
  double beta = 0;
  /// The caller's own loss, of which nothing is known: it counts as a β between 1 and 2.
  const void* custom = nullptr;
  /// Models are raised to this, below which a power of them would overflow.
  T least_model = 0;
  /// The same for the value alone. In float, a product of two floors lies between the two.
  T least_valued = 0;
  /// Makes Frobenius robust, in a weighted batch.
  Bend bend;

  EntryLoss(Kernel function, double degree) : kernel(function), beta(degree) {
    if (beta == 2) return;
    least_model = static_cast<T>(least_model_for(beta, sizeof(T) == 4));
    const double steepest = std::max(1.0, 1 - beta);
    least_valued =
        beta > 1 ? least_model : static_cast<T>(std::exp(-kLargestExponent<T> / steepest));
  }

  bool is_frobenius() const { return beta == 2; }
  bool is_kl() const { return beta == 1; }
  /// Whether a batch may leave its model to the kernel.
  bool can_fuse(const EntryBatch<T>& batch) const {
    return is_kl() && (batch.weighted || !batch.push) && batch.width == kTile<T>;
  }
  void evaluate(InstructionSet set, const EntryBatch<T>& batch) const { kernel(set, *this, batch); }
};

/// One column of packs of a batch.
template <bool Weighted, class P, class Loss, class T>
SOMNMF_INLINE void evaluate_lanes(const Loss& loss, const EntryLoss<T>& erased,
                                  const EntryBatch<T>& b, Index lane) {
  const P least(erased.least_model);
  const P least_valued(erased.least_valued);
  // A zero entry has the loss y under KL, and y² / 2 under Frobenius.
  const P zero_slope(b.relative_to_zero && erased.is_kl() ? 1 : 0);
  const P zero_curvature(b.relative_to_zero && erased.is_frobenius() ? 1 : 0);
  LocalPrefetch ahead(b.prefetch, b.y);
  const Bend bend = erased.bend;
  P value;
  for (Index at = lane; at < b.rows * b.width; at += b.width) {
    ahead.step();
    const P model = P::load(b.y + at);
    const P y = max(model, least);
    P v = P::load(b.v + at);
    P weight(1);
    if constexpr (Weighted) {
      if (b.weight) weight = P::load(b.weight + at);
      weight = if_greater(v, P(kHidden<T>), weight, P(0));
      v = if_greater(v, P(kHidden<T>), v, y);
    }
    constexpr bool kMayBend = Weighted && std::is_same_v<Loss, Frobenius>;
    if (kMayBend && bend.at > 0) {
      const P size = sqrt(weight) * max(v - y, y - v);
      weight = weight * bend.weight(size);
      value = value + bend.value(size);
    }
    const auto net = [&](const P& term, const P& at_zero)
                         SOMNMF_LAMBDA { return Weighted ? fma(weight, term, -at_zero) : term; };
    (Weighted ? weight * loss.pull(v, y) : loss.pull(v, y)).store(b.pull + at);
    if (b.push) net(loss.push(v, y), fma(zero_curvature, y, zero_slope)).store(b.push + at);
    if (b.curvature) net(loss.curvature(v, y), zero_curvature).store(b.curvature + at);
    if (b.value && !(kMayBend && bend.at > 0)) {
      const P z = sizeof(T) == 4 ? max(model, least_valued) : y;
      P term = Weighted ? weight * loss.value(v, z) : loss.value(v, z);
      if (b.relative_to_zero) term = term - z * fma(0.5 * zero_curvature, z, zero_slope);
      value = value + term;
    }
  }
  if (b.value) (P::load(b.value + lane) + value).store(b.value + lane);
}

/// KL with the model formed in registers, so that its multiplications overlap the divisions.
template <bool Valued, class P, class T>
SOMNMF_INLINE void evaluate_fused(const EntryLoss<T>& erased, const EntryBatch<T>& b) {
  constexpr int kPacks = 8;
  constexpr int kWide = std::min<int>(kTile<T> / P::kSize, kPacks);
  const P least(Valued && sizeof(T) == 4 ? erased.least_valued : erased.least_model);
  const P most(1 / erased.least_model);
  T ratios[Valued ? kPacks * P::kSize : P::kSize] = {};
  LocalPrefetch ahead(b.prefetch, b.x);
  for (Index first = 0; first < b.rows * kTile<T>; first += kPacks * P::kSize) {
    Registers<P, kPacks> model;
    const T* fixed = b.fixed + first / kTile<T>;
    const Index lane = first & (kTile<T> - 1);
    const T* x = b.x + lane;
    Index r = 0;
    do {
      ahead.step(2);
      SOMNMF_UNROLL
      for (int k = 0; k < kPacks; ++k) {
        model[k] = fma(P(fixed[r + k / kWide]), P::load(x + r + k % kWide * P::kSize), model[k]);
      }
    } while ((r += kTile<T>) < b.rank * kTile<T>);
    const bool whole = first + kPacks * P::kSize <= b.rows * kTile<T>;
    SOMNMF_UNROLL
    for (int k = 0; k < kPacks; ++k) {
      if (k == kWide && !whole) break;
      if (k % 2 == 0) ahead.step(2);
      const Index at = first + k * P::kSize;
      model[k] = max(model[k], least);
      P v = P::load(b.v + at);
      P inverse = reciprocal(model[k]);
      // A hidden entry counts as a zero, of no weight.
      if constexpr (Valued) (max(v, P(0)) * inverse).store(ratios + k * P::kSize);
      if (b.weighted) {
        const P given = b.weight ? P::load(b.weight + at) : P(1);
        const P weight = if_greater(v, P(kHidden<T>), given, P(0));
        if (b.push) weight.store(b.push + at);
        v = weight * max(v, P(0));
        if constexpr (Valued) model[k] = weight * model[k];
      }
      if constexpr (Valued && sizeof(T) == 4) inverse = min(inverse, most);
      (v * inverse).store(b.pull + at);
      if (b.curvature) (v * inverse * inverse).store(b.curvature + at);
    }
    // Apart from the divisions, the logarithms' chains are short enough to overlap.
    SOMNMF_UNROLL
    for (int k = 0; k < (Valued ? kPacks : 0); ++k) {
      if (k == kWide && !whole) break;
      T* sum = b.value + lane + k % kWide * P::kSize;
      (P::load(sum) + kl_of_ratio(P::load(ratios + k * P::kSize), model[k])).store(sum);
    }
  }
}

template <class Loss, class T>
void evaluate_batch(InstructionSet set, const Loss& policy, const EntryLoss<T>& erased,
                    const EntryBatch<T>& entries) {
  vectorized<T>(set, [&](auto tag) SOMNMF_LAMBDA {
    using P = typename decltype(tag)::Pack;
    const Loss loss = policy;  // Copies live in registers, where no store can alias them.
    const EntryBatch<T> batch = entries;
    if constexpr (std::is_same_v<Loss, KullbackLeibler>) {
      if (!batch.y && batch.value) return evaluate_fused<true, P>(erased, batch);
      if (!batch.y) return evaluate_fused<false, P>(erased, batch);
    }
    for (Index lane = 0; lane < batch.width; lane += P::kSize) {
      if (batch.weighted) {
        evaluate_lanes<true, P>(loss, erased, batch, lane);
      } else {
        evaluate_lanes<false, P>(loss, erased, batch, lane);
      }
    }
  });
}

template <class T, class Loss>
void builtin_kernel(InstructionSet set, const EntryLoss<T>& erased, const EntryBatch<T>& batch) {
  if constexpr (std::is_empty_v<Loss>) {
    evaluate_batch(set, Loss{}, erased, batch);
  } else {
    evaluate_batch(set, Loss{erased.beta}, erased, batch);
  }
}

template <class Loss>
constexpr bool kHasFixedBeta =
    std::is_same_v<Loss, Frobenius> || std::is_same_v<Loss, KullbackLeibler> ||
    std::is_same_v<Loss, ItakuraSaito>;

/// Stands for the β of a caller's own loss.
constexpr double kCustomBeta = 1.5;

template <class T>
EntryLoss<T> erase_beta(double beta) {
  // Under -ffast-math, NaN would equal the first of them.
  if (is_nan(beta)) return {&builtin_kernel<T, PowerLoss>, beta};
  if (beta == 2) return {&builtin_kernel<T, Frobenius>, beta};
  if (beta == 1) return {&builtin_kernel<T, KullbackLeibler>, beta};
  if (beta == 0) return {&builtin_kernel<T, ItakuraSaito>, beta};
  if (beta == 1.5) return {&builtin_kernel<T, ThreeHalvesLoss>, beta};
  return {&builtin_kernel<T, PowerLoss>, beta};
}

#ifdef SOMNMF_PRECOMPILED
constexpr bool kPrecompiled = true;
#else
constexpr bool kPrecompiled = false;
#endif

/// The result borrows `loss`.
template <class T, class Loss>
EntryLoss<T> erase_loss(const Loss& loss) {
  if constexpr (std::is_same_v<Loss, BetaDivergence>) {
    return erase_beta<T>(loss.beta);
  } else if constexpr (kHasFixedBeta<Loss> && kPrecompiled) {
    return erase_beta<T>(Loss::kBeta);
  } else if constexpr (kHasFixedBeta<Loss>) {
    return {&builtin_kernel<T, Loss>, Loss::kBeta};
  } else {
    const auto kernel = [](InstructionSet set, const EntryLoss<T>& self, const EntryBatch<T>& b) {
      evaluate_batch(set, *static_cast<const Loss*>(self.custom), self, b);
    };
    EntryLoss<T> erased(kernel, kCustomBeta);
    erased.custom = &loss;
    return erased;
  }
}

}  // namespace somnmf::detail
