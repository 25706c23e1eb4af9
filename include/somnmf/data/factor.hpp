#pragma once

#include <limits>
#include <vector>

#include "somnmf/data/source.hpp"
#include "somnmf/kernel/buffer.hpp"
#include "somnmf/kernel/gram.hpp"

namespace somnmf::detail {

/// Float or double as a value, so that all code above the tiles is compiled once for both.
struct Precision {
  bool single;
  double epsilon;
  double most;
  /// The kernels of kernel/gram.hpp.
  void (*add_row_sums)(InstructionSet, TileRun, double*);
  void (*add_row_changes)(InstructionSet, TileRun, TileRun, double*);
  void (*add_dots)(InstructionSet, TileRun, TileRun, double*);

  Index lanes() const { return single ? kTile<float> : kTile<double>; }
};

template <class T>
inline constexpr Precision kPrecision{sizeof(T) == 4,
                                      std::numeric_limits<T>::epsilon(),
                                      std::numeric_limits<T>::max(),
                                      &add_row_sums<T>,
                                      &add_row_changes<T>,
                                      &add_dots<T>};

/// H, or W transposed. It is written once and then shared, so its moments can be kept.
class Factor {
 public:
  /// `processes` share its columns, or is null if each holds all of them.
  Factor(const Team& team, const Processes* processes, const Precision& precision, Index rank,
         Index length)
      : team_(team),
        processes_(processes),
        precision_(precision),
        rank_(rank),
        length_(length),
        tile_count_(divide_up(length, precision.lanes())),
        bytes_(tile_count_ * rank * kTileRowBytes) {}

  Index rank() const { return rank_; }
  Index length() const { return length_; }
  Index tile_count() const { return tile_count_; }
  const Precision& precision() const { return precision_; }

  template <class T>
  Tiles<T> tiles() const {
    return {reinterpret_cast<const T*>(bytes_.data()), rank_, length_};
  }
  template <class T>
  T* tile(Index index) {
    return reinterpret_cast<T*>(bytes_.data()) + index * rank_ * kTile<T>;
  }

  // Code that runs once in a call sees the entries in double, whatever the precision,
  // and in runs of `kRun` columns of one row.

  static constexpr Index kRun = kTile<double>;
  using RunVisit = FunctionRef<void(Index r, Index first, Index count, double* run)>;

  SOMNMF_APART void read_run(Index r, Index first, double* run) const {
    precision_.single ? read<float>(r, first, run) : read<double>(r, first, run);
  }

  SOMNMF_APART void read_runs(RunVisit visit) const {
    for (Index first = 0; first < length_; first += kRun) {
      for (Index r = 0; r < rank_; ++r) {
        double run[kRun];
        read_run(r, first, run);
        visit(r, first, std::min(kRun, length_ - first), run);
      }
    }
  }

  /// `visit` finds each run of `from` or else zeros, and leaves the new one. Past the last column,
  /// `count` is not positive.
  SOMNMF_APART void write_runs(const Factor* from, RunVisit visit) {
    for (Index first = 0; first < tile_count_ * precision_.lanes(); first += kRun) {
      for (Index r = 0; r < rank_; ++r) {
        double run[kRun] = {};
        if (from && first < length_) from->read_run(r, first, run);
        visit(r, first, std::min(kRun, length_ - first), run);
        precision_.single ? write<float>(r, first, run) : write<double>(r, first, run);
      }
    }
    forget_moments();
  }

  /// Calls `visit(r, column, entry)` for every entry.
  template <class Visit>
  void for_each(const Visit& visit) const {
    read_runs([&](Index r, Index first, Index count, double* run) {
      for (Index k = 0; k < count; ++k) visit(r, first + k, run[k]);
    });
  }

  /// Sets every entry to `entry(r, column, x)`, where x is that of `from`, or zero without one.
  template <class Entry>
  void fill(const Factor* from, const Entry& entry) {
    write_runs(from, [&](Index r, Index first, Index count, double* run) {
      for (Index k = 0; k < count; ++k) run[k] = entry(r, first + k, run[k]);
    });
  }

  /// Each component's entries in turn, times its scale if there are any.
  SOMNMF_APART void copy_to(std::vector<double>& entries, const double* scales = nullptr) const {
    entries.resize(rank_ * length_);
    read_runs([&](Index r, Index first, Index count, double* run) {
      for (Index k = 0; scales && k < kRun; ++k) run[k] *= scales[r];
      std::copy_n(run, count, &entries[r * length_ + first]);
    });
  }
  SOMNMF_APART void copy_from(const std::vector<double>& entries) {
    write_runs(nullptr, [&](Index r, Index first, Index count, double* run) {
      if (count > 0) std::copy_n(&entries[r * length_ + first], count, run);
    });
  }

  // The moments are over all processes, which must ask for them together.

  double sum(Index r) const { return row_sums()[r]; }
  double squared_norm(Index r) const {
    return gram_.empty() ? row_sums()[rank_ + r] : gram_[r * rank_ + r];
  }

  const std::vector<double>& gram() const {
    if (!gram_.empty()) return gram_;
    dots(*this, gram_);
    for (Index r = 0; r < rank_; ++r) {
      for (Index s = 0; s < r; ++s) gram_[s * rank_ + r] = gram_[r * rank_ + s];
    }
    return gram_;
  }

  /// The dot product of each row with each row of `other`.
  void dots(const Factor& other, std::vector<double>& products) const {
    add_over_tiles(products, rank_ * other.rank_, [&](Index first, Index count, double* to) {
      precision_.add_dots(team_.set(), run_of(first, count), other.run_of(first, count), to);
    });
  }

  /// How each row differs from that of `before`, as `add_row_changes` gives it.
  void changes(const Factor& before, std::vector<double>& sums) const {
    add_over_tiles(sums, 3 * rank_, [&](Index first, Index count, double* to) {
      precision_.add_row_changes(team_.set(), run_of(first, count), before.run_of(first, count),
                                 to);
    });
  }

  /// Completes sums over this process's columns.
  void reduce(double* sums, Index count) const {
    if (processes_) processes_->sum(sums, count);
  }

 private:
  friend class FactorPool;
  template <class>
  friend class Lease;

  TileRun run_of(Index first, Index count) const {
    return {bytes_.data() + first * rank_ * kTileRowBytes, rank_, count};
  }

  template <class T>
  void read(Index r, Index first, double* run) const {
    const T* from = tiles<T>().data + tiles<T>().offset(r, first);
    for (Index k = 0; k < kRun; ++k) run[k] = from[k];
  }
  template <class T>
  void write(Index r, Index first, const double* run) {
    T* to = tile<T>(0) + tiles<T>().offset(r, first);
    for (Index k = 0; k < kRun; ++k) to[k] = static_cast<T>(run[k]);
  }

  void forget_moments() {
    sums_.clear();
    gram_.clear();
  }

  SOMNMF_APART const std::vector<double>& row_sums() const {
    if (!sums_.empty()) return sums_;
    add_over_tiles(sums_, 2 * rank_, [&](Index first, Index count, double* to) {
      precision_.add_row_sums(team_.set(), run_of(first, count), to);
    });
    return sums_;
  }

  SOMNMF_APART void add_over_tiles(std::vector<double>& totals, Index width,
                                   FunctionRef<void(Index, Index, double*)> add) const {
    totals.assign(width, 0);
    // As many tiles at a time as stay in the first-level cache. At a high rank none do, and there
    // must be enough to pay for adding up each product's lanes, and each thread's own totals.
    constexpr Index kMostCachedRows = 96;
    constexpr Index kLongRun = 8;
    const bool wide = width > kMostCachedRows * kMostCachedRows / 16;
    const Index batch = wide ? kLongRun : std::clamp<Index>(kMostCachedRows / rank_, 2, 16);
    const Index unit = wide ? kLongRun : 1;
    team_.sum(divide_up(tile_count_, unit), length_ * width, width, totals.data(),
              [&](Index begin, Index end, double* sums) {
                const Index last = std::min(end * unit, tile_count_);
                for (Index index = begin * unit; index < last; index += batch) {
                  add(index, std::min(batch, last - index), sums);
                }
              });
    reduce(totals.data(), width);
  }

  const Team& team_;
  const Processes* processes_;
  const Precision& precision_;
  Index rank_;
  Index length_;
  Index tile_count_;
  Buffer<char> bytes_;
  mutable std::vector<double> sums_;  ///< Of each row, then of its squares.
  mutable std::vector<double> gram_;
  mutable int leases_ = 0;
};

}  // namespace somnmf::detail
