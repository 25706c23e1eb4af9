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
  if (asked == Resample::None || asked == Resample::Columns) return asked;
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

/// V as one run sees it, to be read once and in order. `origins` gets the column of V that each of
/// its columns comes from, and must outlive the result.
template <class Listed>
Entries resampled(const Listed& V, Resample kind, std::uint64_t seed, std::vector<Index>& origins) {
  Draws draws(seed);
  origins.resize(V.columns);
  for (Index j = 0; j < V.columns; ++j) {
    origins[j] = kind == Resample::Columns ? draws.below(V.columns) : j;
  }
  const auto read = [&V, &origins, kind, draws](Index j, Column& column) mutable {
    V.read(origins[j], column);
    for (Entry& entry : column) {
      if (kind == Resample::Poisson && entry.weight > 0) entry.value = draws.poisson(entry.value);
    }
  };
  return {V.rows, V.columns, V.implied_zeros, read};
}

}  // namespace detail::analysis
}  // namespace somnmf
