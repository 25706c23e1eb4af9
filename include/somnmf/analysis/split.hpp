#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include "somnmf/analysis/entries.hpp"
#include "somnmf/kernel/split_mix.hpp"

namespace somnmf::detail::analysis {

/// The observed entries that V lists in one row, in one column or in all: how many, and their size.
struct Margin {
  Index count = 0;
  double magnitude = 0;

  double mean() const { return count > 0 ? magnitude / static_cast<double>(count) : 0; }
};

struct Margins {
  std::vector<Margin> rows;
  std::vector<Margin> columns;
  Margin all;
};

template <class Listed>
Margins margins_of(const Listed& V) {
  Margins margins{std::vector<Margin>(V.rows), std::vector<Margin>(V.columns), {}};
  Column column;
  for (Index j = 0; j < V.columns; ++j) {
    V.read(j, column);
    for (const Entry& entry : column) {
      if (entry.weight == 0) continue;
      for (Margin* margin : {&margins.rows[entry.row], &margins.columns[j], &margins.all}) {
        ++margin->count;
        margin->magnitude += std::abs(entry.value);
      }
    }
  }
  return margins;
}

/// An observed entry of V that a fit does not see.
struct HeldOutEntry : Entry {
  Index column;
  /// How many entries of V it stands for.
  double multiple;
};

/// One split of V into entries to fit and entries to predict. It reads each column once, in order.
/// A fraction of 1 lists what there is to predict in columns that a fit does not see at all.
template <class Listed>
class Split {
 public:
  Split(const Listed& V, const Margins& margins, double fraction, std::uint64_t seed)
      : matrix_(V),
        margins_(margins),
        fraction_(fraction),
        random_(seed, kStream),
        hidden_in_row_(V.rows) {
    if (!V.implied_zeros) return;
    // The same fraction of the zeros that V does not list, or fewer if that would double its size.
    constexpr double kSmallSample = 1e4;
    const double entries = static_cast<double>(V.rows) * static_cast<double>(V.columns);
    const double sample = std::max(static_cast<double>(margins.all.count), kSmallSample);
    zero_rate_ = std::min(fraction, sample / entries);
    next_zero_ = gap();
  }

  /// Reads column j with the held-out entries hidden, and calls `take` with each of those.
  template <class Take>
  void read(Index j, Column& column, const Take& take) {
    matrix_.read(j, column);
    Index left = margins_.columns[j].count;
    for (Entry& entry : column) {
      if (entry.weight == 0 || uniform() > fraction_) continue;
      // Of a row or column without its last entry, the fit would know nothing.
      const bool last =
          left == 1 || margins_.rows[entry.row].count - hidden_in_row_[entry.row] == 1;
      if (last && fraction_ < 1) continue;
      --left;
      ++hidden_in_row_[entry.row];
      take(HeldOutEntry{entry, j, 1 / fraction_});
      entry.weight = 0;
    }
    if (matrix_.implied_zeros) hide_zeros(j, column, take);
  }

 private:
  static constexpr std::uint64_t kStream = 2;  // The starts of H and W take 0 and 1.

  double uniform() { return random_(drawn_++); }

  /// Geometric gaps reach each entry with the same chance without visiting the others.
  double gap() { return std::floor(std::log(uniform()) / std::log1p(-zero_rate_)); }

  template <class Take>
  void hide_zeros(Index j, Column& column, const Take& take) {
    const auto rows = static_cast<double>(matrix_.rows);
    listed_.swap(column);
    column.clear();
    auto next = listed_.begin();
    for (; next_zero_ < rows; next_zero_ += 1 + gap()) {
      const auto row = static_cast<Index>(next_zero_);
      while (next != listed_.end() && next->row < row) column.push_back(*next++);
      if (next != listed_.end() && next->row == row) continue;
      take(HeldOutEntry{{row, 0, 1}, j, 1 / zero_rate_});
      column.push_back({row, 0, 0});
    }
    column.insert(column.end(), next, listed_.end());
    next_zero_ -= rows;
  }

  const Listed& matrix_;
  const Margins& margins_;
  double fraction_;
  SplitMix random_;
  std::uint64_t drawn_ = 0;
  std::vector<Index> hidden_in_row_;
  double zero_rate_ = 0;
  double next_zero_ = 0;
  Column listed_;
};

}  // namespace somnmf::detail::analysis
