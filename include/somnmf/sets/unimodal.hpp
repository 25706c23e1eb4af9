#pragma once

#include <algorithm>
#include <vector>

#include "somnmf/sets/feasible_set.hpp"

namespace somnmf {
namespace detail {

/// The best rising nonnegative fit of a growing sequence, by pooling adjacent violators.
class RisingFit {
 public:
  explicit RisingFit(Eigen::Index length) : pools_(length + 1) {}

  void add(double value, double weight) {
    Pool pool{value, weight, 0, 0, count_++};
    while (pool.first > 0 && pools_[pool.first].mean >= pool.mean) {
      const Pool& earlier = pools_[pool.first];
      const double share = earlier.weight / (earlier.weight + pool.weight);
      const double gap = earlier.mean - pool.mean;
      pool = {pool.mean + share * gap, earlier.weight + pool.weight,
              earlier.scatter + pool.scatter + share * pool.weight * gap * gap, 0, earlier.first};
    }
    const double below = std::min(pool.mean, 0.0);
    pool.error = pools_[pool.first].error + pool.scatter + pool.weight * below * below;
    pools_[count_] = pool;
  }

  Eigen::Index count() const { return count_; }
  double error_of_first(Eigen::Index count) const { return pools_[count].error; }

  /// Writes the fit of the first `count` entries, to every `stride`-th place.
  void write(Eigen::Index count, double* to, Eigen::Index stride) const {
    for (Eigen::Index end = count; end > 0; end = pools_[end].first) {
      for (Eigen::Index k = pools_[end].first; k < end; ++k) {
        to[k * stride] = std::max(pools_[end].mean, 0.0);
      }
    }
  }

 private:
  /// Entries that share their mean.
  struct Pool {
    double mean = 0;
    double weight = 0;
    double scatter = 0;  ///< About the mean.
    double error = 0;    ///< Of the fit, up to the pool's end.
    Eigen::Index first = 0;
  };

  std::vector<Pool> pools_;  ///< For each count of entries, the last pool of their fit.
  Eigen::Index count_ = 0;
};

}  // namespace detail

/// Components that rise to one peak and then fall, as elution profiles do. The projection is exact,
/// and takes linear time (Stout 2008).
class Unimodal final : public FeasibleSet {
 public:
  bool is_cone() const override { return true; }

  void project(int /*r*/, Component x, ConstComponent weights) const override {
    const Eigen::Index length = x.size();
    detail::RisingFit left(length);
    detail::RisingFit right(length);
    const auto extend = [&](detail::RisingFit& fit) {
      const Eigen::Index k = &fit == &left ? fit.count() : length - 1 - fit.count();
      fit.add(x[k], weights[k]);
    };
    const auto error = [&](Eigen::Index rising) {
      return left.error_of_first(rising) + right.error_of_first(length - rising);
    };
    // A turn at the highest entry bounds the error, which a fit that runs on past a peak soon
    // exceeds.
    Eigen::Index best = 0;
    x.maxCoeff(&best);
    while (left.count() < best) extend(left);
    while (right.count() < length - best) extend(right);
    const double bound = error(best);
    for (detail::RisingFit* fit : {&left, &right}) {
      while (fit->count() < length && fit->error_of_first(fit->count()) < bound) extend(*fit);
    }
    for (Eigen::Index k = length - right.count(); k <= left.count(); ++k) {
      best = error(k) < error(best) ? k : best;
    }
    left.write(best, x.data(), 1);
    right.write(length - best, x.data() + length - 1, -1);
  }
};

}  // namespace somnmf
