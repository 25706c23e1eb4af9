#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include "somnmf/analysis/entries.hpp"
#include "somnmf/kernel/split_mix.hpp"

namespace somnmf {

/// What each run of a consensus fits.
enum class Resample {
  None,     ///< V itself.
  Auto,     ///< `Poisson` if V holds counts, and otherwise `Columns`.
  Poisson,  ///< Each entry drawn anew, with V's as its mean.
  Columns,  ///< As many columns of V, drawn with replacement.
  Blocks,   ///< The same in blocks of consecutive columns, for a series in time.
};

namespace detail::analysis {

/// Draws that are the same with every standard library.
class Draws {
 public:
  explicit Draws(std::uint64_t seed) : random_(seed, kStream) {}

  double uniform() { return random_(drawn_++); }

  Index below(Index count) {
    return std::min(static_cast<Index>(uniform() * static_cast<double>(count)), count - 1);
  }

  double poisson(double mean) {
    if (mean > 10) return large_poisson(mean);
    double count = 0;
    double chance = std::exp(-mean);
    for (double rest = uniform() - chance; rest > 0 && chance > 0; rest -= chance) {
      chance *= mean / ++count;
    }
    return count;
  }

 private:
  static constexpr std::uint64_t kStream = 4;

  /// By Stirling's series, as std::lgamma writes to a global and this form does not cancel.
  static double log_chance(double count, double mean) {
    if (count == 0) return -mean;
    constexpr double kTwoPi = 6.283185307179586;
    const double series = (1.0 / 12 - 1 / (360 * count * count)) / count;
    return count * std::log1p((mean - count) / count) + (count - mean) -
           0.5 * std::log(kTwoPi * count) - series;
  }

  /// Hörmann's transformed rejection (PTRS, 1993), with his constants.
  double large_poisson(double mean) {
    const double b = 0.931 + 2.53 * std::sqrt(mean);
    const double a = 0.02483 * b - 0.059;
    for (;;) {
      const double u = uniform() - 0.5;
      const double v = uniform();
      const double edge = 0.5 - std::abs(u);
      const double count = std::floor((2 * a / edge + b) * u + mean + 0.43);
      if (edge >= 0.07 && v <= 0.9277 - 3.6224 / (b - 2)) return count;
      if (count < 0) continue;
      const double hat = (1.1239 + 1.1328 / (b - 3.4)) / (a / (edge * edge) + b);
      if (std::log(v * hat) <= log_chance(count, mean)) return count;
    }
  }

  SplitMix random_;
  std::uint64_t drawn_ = 0;
};

/// Settles `Auto`, and refuses Poisson draws that cannot be made or fitted.
template <class Listed>
Resample resolve_resampling(Resample asked, const Listed& V, double beta) {
  if (asked != Resample::Auto && asked != Resample::Poisson) return asked;
  // Beyond this, a double no longer holds every count.
  constexpr double kMostCount = 0x1p52;
  bool drawable = beta > 0;
  bool whole = true;
  Column column;
  for (Index j = 0; j < V.columns; ++j) {
    V.read(j, column);
    for (const Entry& entry : column) {
      if (entry.weight == 0) continue;
      drawable = drawable && entry.value >= 0 && entry.value < kMostCount;
      whole = whole && entry.value == std::floor(entry.value);
    }
  }
  if (asked == Resample::Poisson && !drawable) {
    refuse({"Poisson resampling needs entries from 0 to 2^52, and a loss that accepts zeros"});
  }
  return drawable && (whole || asked == Resample::Poisson) ? Resample::Poisson : Resample::Columns;
}

/// The length of block that gives the best variance of a mean, if each row were an autoregression
/// of order one with the rows' mean correlation between neighbouring columns.
template <class Listed>
int suitable_block_size(const Listed& V) {
  struct Series {
    double count = 0;
    double sum = 0;
    double squares = 0;
    double pairs = 0;
    double steps = 0;  ///< The squared differences of those pairs of neighbours.
    double last = 0;
    Index last_column = -2;
  };
  std::vector<Series> rows(V.rows);
  const auto add = [&](Index i, Index j, double value) {
    Series& row = rows[i];
    if (row.last_column == j - 1) {
      row.pairs += 1;
      row.steps += (value - row.last) * (value - row.last);
    }
    row.count += 1;
    row.sum += value;
    row.squares += value * value;
    row.last = value;
    row.last_column = j;
  };
  Column column;
  for (Index j = 0; j < V.columns; ++j) {
    V.read(j, column);
    Index next = 0;
    for (const Entry& entry : column) {
      for (; V.implied_zeros && next < entry.row; ++next) add(next, j, 0);
      if (entry.weight > 0) add(entry.row, j, entry.value);
      ++next;
    }
    for (; V.implied_zeros && next < V.rows; ++next) add(next, j, 0);
  }
  double sum = 0;
  double varying = 0;
  for (const Series& row : rows) {
    const double variance = row.pairs > 0 ? (row.squares - row.sum * row.sum / row.count) : 0;
    if (!(variance > 1e-12 * row.squares)) continue;
    sum += 1 - row.steps / row.pairs / (2 * variance / row.count);
    ++varying;
  }
  const auto length = static_cast<double>(V.columns);
  const double correlation = varying > 0 ? std::clamp(sum / varying, 0.0, 0.99) : 0;
  const double reach = 2 * correlation / (1 - correlation * correlation);
  // With fewer blocks than this, the runs would hardly differ.
  constexpr double kFewestBlocks = 8;
  const double size = std::min(std::cbrt(1.5 * length * reach * reach), length / kFewestBlocks);
  return static_cast<int>(std::max(std::round(size), 1.0));
}

struct Resampling {
  Resample kind = Resample::None;
  /// Columns are drawn in blocks of this many; zero leaves each in its place.
  int block_size = 0;
};

/// `block_size` is the caller's, or zero.
template <class Listed>
Resampling plan_resampling(Resample asked, int block_size, const Listed& V, double beta) {
  const Resample kind = resolve_resampling(asked, V, beta);
  if (kind != Resample::Blocks) {
    if (block_size != 0) refuse({"`block_size` applies only to `resample=blocks`"});
    return {kind, kind == Resample::Columns ? 1 : 0};
  }
  const Index most = std::max<Index>(V.columns / 2, 1);
  if (block_size < 0 || block_size > most) {
    refuse({"`block_size` is ", block_size, "; it must be from 1 to half of the columns, ", most});
  }
  return {kind, block_size > 0 ? block_size : suitable_block_size(V)};
}

/// V as one run sees it, to be read once and in order. `origins` gets the column of V that each of
/// its columns comes from, and must outlive the result.
template <class Listed>
Entries resampled(const Listed& V, const Resampling& resampling, std::uint64_t seed,
                  std::vector<Index>& origins) {
  Draws draws(seed);
  origins.resize(V.columns);
  for (Index j = 0; j < V.columns; ++j) {
    // A block may wrap around, so that every column has the same chance.
    const Index size = resampling.block_size;
    const auto drawn = [&] { return j % size == 0 ? draws.below(V.columns) : origins[j - 1] + 1; };
    origins[j] = size == 0 ? j : drawn() % V.columns;
  }
  const auto read = [&V, &origins, kind = resampling.kind, draws](Index j, Column& column) mutable {
    V.read(origins[j], column);
    for (Entry& entry : column) {
      if (kind == Resample::Poisson && entry.weight > 0) entry.value = draws.poisson(entry.value);
    }
  };
  return {V.rows, V.columns, V.implied_zeros, read};
}

}  // namespace detail::analysis
}  // namespace somnmf
