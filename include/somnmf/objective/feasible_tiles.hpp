#pragma once

#include "somnmf/objective/request.hpp"

namespace somnmf::detail {

/// The part of a factor's feasible set that each column has on its own: known entries, and a sum
/// of one.
template <class T>
class FeasibleTiles {
 public:
  SOMNMF_APART void prepare(const Objective& objective, Side side) {
    rules_ = &objective.problem.rules[side];
    if (!rules_->has_known) free_ = known_ = {};
    if (!rules_->has_known || free_) return;
    const auto table = [&](bool of_values) {
      NewFactor factor = objective.make(side);
      factor->fill(nullptr, [&](Index r, Index column, double) {
        const double known = rules_->known[r * rules_->length + column];
        return of_values ? std::max(known, 0.0) : (known < 0 ? 1 : 0);
      });
      return factor;
    };
    free_ = table(false);
    known_ = table(true);
  }

  /// See `Tile::free`.
  const T* free(Index index) const { return free_ ? free_->tiles<T>().tile(index) : nullptr; }
  bool sums_to_one() const { return rules_->sums_to_one; }

  /// Writes `otherwise` where an entry is known.
  void overwrite_known(InstructionSet set, Index index, const T* otherwise, T* tile) const {
    for_each_pack<T>(
        set, free_->rank(), [=, mask = free(index)](auto tag, Index, Index at) SOMNMF_LAMBDA {
          using P = typename decltype(tag)::Pack;
          if_greater(P::load(mask + at), P(0), P::load(tile + at), P::load(otherwise + at))
              .store(tile + at);
        });
  }

  void restore_known(InstructionSet set, Index index, T* tile) const {
    if (free_) overwrite_known(set, index, known_->tiles<T>().tile(index), tile);
  }

  /// Scales the free entries of each column to what the others leave of one.
  SOMNMF_APART void restore_sums(Index index, Index lanes, T* tile) const {
    if (!sums_to_one()) return;
    const auto rank = static_cast<Index>(rules_->free.size());
    const T* const mask = free(index);
    const auto is_free = [&](Index r, Index at) {
      return rules_->free[r] && (!mask || mask[at] > 0);
    };
    double sums[2][kTile<T>] = {};
    for (Index r = 0; r < rank; ++r) {
      for (Index lane = 0, at = r * kTile<T>; lane < lanes; ++lane, ++at) {
        sums[is_free(r, at) ? 1 : 0][lane] += tile[at];
      }
    }
    for (Index r = 0; r < rank; ++r) {
      for (Index lane = 0, at = r * kTile<T>; lane < lanes; ++lane, ++at) {
        if (!is_free(r, at) || !(sums[1][lane] > 0)) continue;
        tile[at] = static_cast<T>(tile[at] / sums[1][lane] * std::max(1 - sums[0][lane], 0.0));
      }
    }
  }

 private:
  const FactorRules* rules_ = nullptr;
  FactorPtr free_;
  FactorPtr known_;
};

}  // namespace somnmf::detail
