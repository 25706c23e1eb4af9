#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>
#include <vector>

#include "somnmf/analysis/column_split.hpp"
#include "somnmf/analysis/split.hpp"
#include "somnmf/analysis/subject.hpp"

namespace somnmf::detail::analysis {

/// One split of V, on which fits of any rank are tried.
template <class Erased>
class Trial {
 public:
  Trial(const Erased& subject, const Margins& margins, double fraction, const Options& options,
        std::uint64_t seed)
      : subject_(subject), margins_(margins), fraction_(fraction), seed_(seed) {
    // Every fit keeps a number for each scored entry, so of a large V only a sample is scored.
    constexpr double kMostScored = 1 << 19;
    const Entries& V = subject.entries;
    if (ColumnSplit<Erased>::suits(V, margins, fraction, options)) {
      by_columns_.emplace(subject, fraction, seed);
    }
    const auto listed = static_cast<double>(margins.all.count);
    const double chance =
        kMostScored / (listed * (by_columns_ ? 2 * fraction : (V.implied_zeros ? 1 : fraction)));
    const SplitMix random(seed, kStream);
    std::uint64_t drawn = 0;
    Split split(V, margins, by_columns_ ? 1 : fraction, seed);
    Column column;
    for (Index j = 0; j < V.columns; ++j) {
      if (by_columns_ && !by_columns_->holds_out(j)) continue;
      split.read(j, column, [&](const HeldOutEntry& entry) {
        if (random(drawn++) < chance) scored_.push_back(entry);
      });
    }
    if (scored_.empty()) {
      refuse({"no entry was held out: V has too few observed entries for this fraction"});
    }
    double weights = 0;
    for (const HeldOutEntry& entry : scored_) {
      weights += entry.multiple * entry.weight;
      mean_ += entry.multiple * entry.weight * std::abs(entry.value);
    }
    mean_ /= weights;
  }

  const std::vector<HeldOutEntry>& scored() const { return scored_; }

  /// Fits what the split leaves. Returns the weighted loss of each scored entry and then the fit's
  /// objective; or nothing, if the fit was cancelled.
  std::vector<double> run(int rank, const Divergence& divergence, Options options) const {
    options.seed = seed_;
    std::vector<double> numbers =
        by_columns_ ? by_columns_->predict(scored_, rank, options) : predict(rank, options);
    for (std::size_t e = 0; e + 1 < numbers.size(); ++e) {
      const HeldOutEntry& entry = scored_[e];
      // Under KL, the loss of a count that is predicted as zero has no bound.
      const double model = std::max(numbers[e], 0.01 * std::min(entry.value, mean_));
      numbers[e] = entry.weight * divergence(entry.value, model);
    }
    return numbers;
  }

  /// The same losses for a model that needs no fit: a row's mean times a column's.
  std::vector<double> plain_losses(const Divergence& divergence) const {
    std::vector<double> losses;
    for (const HeldOutEntry& entry : scored_) {
      const double model = row_scale(entry.row) * column_scale(entry.column) * margins_.all.mean();
      losses.push_back(entry.weight * divergence(entry.value, model));
    }
    return losses;
  }

 private:
  static constexpr std::uint64_t kStream = 3;

  /// The model of each scored entry and then the objective, from a fit with those entries hidden.
  std::vector<double> predict(int rank, const Options& options) const {
    Split split(subject_.entries, margins_, fraction_, seed_);
    const Entries& V = subject_.entries;
    const Entries rest{V.rows, V.columns, V.implied_zeros, [&](Index j, Column& column) {
                         split.read(j, column, [](const HeldOutEntry& /*entry*/) {});
                       }};
    const auto fit = subject_.fit_variant(rest, rank, options);
    if (fit.stop == Stop::Cancelled) return {};
    std::vector<double> models;
    models.reserve(scored_.size() + 1);
    for (const HeldOutEntry& entry : scored_) {
      models.push_back(fit.W.row(entry.row).dot(fit.H.col(entry.column)));
    }
    models.push_back(fit.objective);
    return models;
  }

  double relative(const Margin& margin) const {
    return margins_.all.mean() > 0 ? margin.mean() / margins_.all.mean() : 1;
  }
  double row_scale(Index i) const { return relative(margins_.rows[i]); }
  double column_scale(Index j) const { return relative(margins_.columns[j]); }

  const Erased& subject_;
  const Margins& margins_;
  double fraction_;
  std::uint64_t seed_;
  std::optional<ColumnSplit<Erased>> by_columns_;
  std::vector<HeldOutEntry> scored_;
  double mean_ = 0;
};

}  // namespace somnmf::detail::analysis
