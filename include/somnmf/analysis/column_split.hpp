#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <vector>

#include "somnmf/analysis/resample.hpp"
#include "somnmf/analysis/split.hpp"
#include "somnmf/analysis/subject.hpp"

namespace somnmf::detail::analysis {

/// A split of a large sparse V that needs no mask, with which a fit would cost many plain ones. W
/// is fitted without some columns. Their rows are dealt into folds, and each fold is predicted by
/// the H that fits the others: bi-cross-validation.
template <class Erased>
class ColumnSplit {
 public:
  /// Few columns would say too little, and a small V costs nothing to mask.
  static bool suits(const Entries& V, const Margins& margins, double fraction,
                    const Options& options) {
    constexpr Index kLeastStored = 1 << 15;
    constexpr double kLeastColumns = 20;
    const auto columns = static_cast<double>(V.columns);
    return V.implied_zeros && margins.all.count >= kLeastStored && fraction <= 0.5 &&
           fraction * columns >= kLeastColumns && !depends_on_places(options);
  }

  ColumnSplit(const Erased& subject, double fraction, std::uint64_t seed)
      : subject_(subject), place_(subject.entries.columns, -1), fold_(subject.entries.rows) {
    const Entries& V = subject.entries;
    Draws draws(~seed);
    auto wanted = static_cast<Index>(std::round(fraction * static_cast<double>(V.columns)));
    for (Index j = 0; j < V.columns; ++j) {
      if (draws.below(V.columns - j) >= wanted) {
        seen_.push_back(j);
        continue;
      }
      --wanted;
      place_[j] = static_cast<Index>(unseen_.size());
      unseen_.push_back(j);
    }
    for (Index i = 0; i < V.rows; ++i) {
      fold_[i] = static_cast<int>(i % kFolds);
      std::swap(fold_[i], fold_[draws.below(i + 1)]);
    }
  }

  bool holds_out(Index j) const { return place_[j] >= 0; }

  /// The model of each of these entries and then the objective; or nothing, if a fit was cancelled.
  std::vector<double> predict(const std::vector<HeldOutEntry>& scored, int rank,
                              Options options) const {
    constexpr double kCodeTolerance = 1e-2;
    const auto fit = subject_.fit_variant(part(seen_, -1), rank, options);
    if (fit.stop == Stop::Cancelled) return {};
    options.fixed_w.resize(rank);
    std::iota(options.fixed_w.begin(), options.fixed_w.end(), 0);
    options.tolerance = kCodeTolerance;
    options.target_loss.reset();
    std::vector<double> models(scored.size());
    for (int fold = 0; fold < kFolds; ++fold) {
      options.w0 = fit.W;
      for (Index i = 0; i < fit.W.rows(); ++i) {
        if (fold_[i] == fold) options.w0.row(i).setZero();
      }
      const auto codes = subject_.fit_variant(part(unseen_, fold), rank, options);
      if (codes.stop == Stop::Cancelled) return {};
      for (std::size_t e = 0; e < scored.size(); ++e) {
        const HeldOutEntry& entry = scored[e];
        if (fold_[entry.row] != fold) continue;
        models[e] = fit.W.row(entry.row).dot(codes.H.col(place_[entry.column]));
      }
    }
    models.push_back(fit.objective);
    return models;
  }

 private:
  /// More would give each H more rows to go by, and cost more.
  static constexpr int kFolds = 5;

  /// These columns, with zeros in the rows of one fold.
  Entries part(const std::vector<Index>& columns, int fold) const {
    const Entries& V = subject_.entries;
    const auto read = [this, &V, &columns, fold](Index j, Column& column) {
      V.read(columns[j], column);
      if (fold < 0) return;
      const auto in_fold = [&](const Entry& entry) { return fold_[entry.row] == fold; };
      column.erase(std::remove_if(column.begin(), column.end(), in_fold), column.end());
    };
    return {V.rows, static_cast<Index>(columns.size()), true, read};
  }

  const Erased& subject_;
  std::vector<Index> seen_;
  std::vector<Index> unseen_;
  std::vector<Index> place_;  ///< Of each column among the unseen ones, or -1.
  std::vector<int> fold_;     ///< Of each row.
};

}  // namespace somnmf::detail::analysis
