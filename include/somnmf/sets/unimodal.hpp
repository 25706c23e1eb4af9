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
    for (Eigen::Index k = 0; k < length; ++k) {
      left.add(x[k], weights[k]);
      right.add(x[length - 1 - k], weights[length - 1 - k]);
    }
    const auto error = [&](Eigen::Index rising) {
      return left.error_of_first(rising) + right.error_of_first(length - rising);
    };
    Eigen::Index best = 0;
    for (Eigen::Index k = 1; k <= length; ++k) best = error(k) < error(best) ? k : best;
    left.write(best, x.data(), 1);
    right.write(length - best, x.data() + length - 1, -1);
  }
};

}  // namespace somnmf
