#pragma once

#include <array>
#include <vector>

#include "somnmf/data/sweep.hpp"
#include "somnmf/kernel/buffer.hpp"
#include "somnmf/kernel/team.hpp"

namespace somnmf::detail {

/// Part `index` of `count` of the entries under one tile.
struct Part {
  Index tile = 0;
  Index index = 0;
  Index count = 1;
  Index slot = 0;  ///< Where its sums wait for the other parts, if there are any.

  Index begin(Index units) const { return index == 0 ? 0 : units * index / count; }
  Index end(Index units) const { return count == 1 ? units : units * (index + 1) / count; }
};

/// Data in memory. It shares a sweep among the threads; a storage says how to sum one part.
template <class T>
class ResidentData : public Data<T> {
 public:
  using Visit = typename Data<T>::Visit;

  Totals totals() final { return totals_; }

  void sweep(const Sweep<T>& sweep, Visit visit) final {
    const Schedule& schedule = schedules_[sweep.side];
    const Effort effort = prepare(sweep);
    const Index size = sweep.all_rows() * kTile<T>;
    const auto parts = static_cast<Index>(schedule.parts.size());
    const Index batch = std::clamp<Index>(parts / (4 * team_.threads() - 3), 1, effort.batch);
    sums_.reserve(team_.threads(), batch * size);
    scratch_.reserve(team_.threads(), batch * effort.scratch);
    T* slots = slots_.reserve(schedule.slots * size);

    const Index work = effort.entries * (sweep.filled_rows() + 4);
    team_.for_each(divide_up(parts, batch), work, [&](Index item, int thread) {
      const Part* first = &schedule.parts[item * batch];
      const Index count = std::min(batch, parts - item * batch);
      T* sums[kMostParts] = {};
      for (Index k = 0; k < count; ++k) {
        sums[k] = first[k].count == 1 ? sums_[thread] + k * size : slots + first[k].slot * size;
      }
      sum_parts(sweep, first, count, sums, scratch_[thread]);
      for (Index k = 0; k < count; ++k) {
        if (first[k].count == 1) visit(first[k].tile, sums[k], thread);
      }
    });
    const auto split = static_cast<Index>(schedule.split.size());
    team_.for_each(split, schedule.slots * size * 4, [&](Index item, int thread) {
      const Part& first = schedule.split[item];
      T* sums = slots + first.slot * size;
      for (Index k = 1; k < first.count; ++k) {
        add_rows(team_.set(), sums + k * size, sweep.filled_rows(), sums);
      }
      visit(first.tile, sums, thread);
    });
  }

  /// The second product takes each tile's entries while the first has left them in cache.
  void relay(const Sweep<T>& first, Visit visit, const Tiles<T>& written, Visit then) final {
    const Sweep<T> back = first.reversed(written);
    if (!spreads(back)) return Data<T>::relay(first, visit, written, then);
    const auto update = [&](Index tile, int thread) {
      const Part whole{tile};
      T* const sums = sums_[thread];
      sum_parts(first, &whole, 1, &sums, scratch_[thread]);
      visit(tile, sums, thread);
    };
    spread_all(back, prepare(first).scratch, update, then);
  }

 protected:
  explicit ResidentData(const Team& team) : team_(team) {}

  /// Cuts the tiles that hold a large share of the entries, so that no thread waits for one tile.
  SOMNMF_COLD void plan(Side side, Index tiles, Index entries, FunctionRef<Index(Index)> in_tile) {
    const Index share = std::max<Index>(entries / 16, 1 << 14);
    Schedule& schedule = schedules_[side];
    for (Index tile = 0; tile < tiles; ++tile) {
      schedule.before.push_back(schedule.before.back() + in_tile(tile));
      const Index count = std::max<Index>(divide_up(in_tile(tile), share), 1);
      if (count > 1) schedule.split.push_back({tile, 0, count, schedule.slots});
      for (Index k = 0; k < count; ++k) {
        schedule.parts.push_back({tile, k, count, count > 1 ? schedule.slots++ : 0});
      }
    }
  }

  static constexpr Index kMostParts = 16;

  struct Effort {
    Index entries;    ///< That the sweep visits, weighed by their cost.
    Index scratch;    ///< Scalars for each part.
    Index batch = 1;  ///< The parts that gain from being summed together. It changes no result.
  };

  /// A plain product can also be made backwards: each tile of the fixed factor spreads its entries
  /// over totals for all columns. This is what that takes.
  struct Spreading {
    Index totals;  ///< Scalars; zero if they or a tile's entries would not stay in cache.
    Index scratch;
    Index entries_per_column;  ///< That cost far more than adding up one column's totals.
  };

  virtual Spreading spreading(const Sweep<T>& /*sweep*/) const { return {}; }
  virtual void spread(const Sweep<T>& /*sweep*/, Index /*fixed_tile*/, T* /*totals*/,
                      T* /*scratch*/) {}
  /// Copies one tile's product out of the totals.
  virtual void collect(const Sweep<T>& /*sweep*/, const T* /*totals*/, Index /*tile*/,
                       T* /*sums*/) const {}

  /// Makes ready for a sweep.
  virtual Effort prepare(const Sweep<T>& sweep) = 0;
  /// Overwrites the sweep's filled rows of each part's sums.
  virtual void sum_parts(const Sweep<T>& sweep, const Part* parts, Index count, T* const* sums,
                         T* scratch) = 0;

  const Team& team_;
  Totals totals_;
  PerThread<T> scratch_;

 private:
  struct Schedule {
    std::vector<Part> parts;
    std::vector<Part> split;  ///< The first part of each tile that has several.
    Index slots = 0;
    std::vector<Index> before{0};  ///< The entries before each tile, and then all.
  };

  bool spreads(const Sweep<T>& sweep) const {
    const Schedule& from = schedules_[other(sweep.side)];
    return sweep.fixed.length >= sweep.x.length && from.parts.size() > 1 && from.split.empty() &&
           spreading(sweep).totals > 0;
  }

  /// Groups of tiles spread into totals of their own, which are added in order.
  void spread_all(const Sweep<T>& sweep, Index least_scratch, FunctionRef<void(Index, int)> first,
                  Visit visit) {
    const std::vector<Index>& before = schedules_[other(sweep.side)].before;
    const Spreading needs = spreading(sweep);
    const Index size = round_up(needs.totals, kTile<T>);
    Index groups = 2;
    while (groups < 64 && 2 * groups * needs.entries_per_column * sweep.x.length <= before.back())
      groups *= 2;
    const auto first_tile = [&](Index group) {
      if (group == groups) return sweep.fixed.count();
      return std::lower_bound(before.begin(), before.end(), before.back() / groups * group) -
             before.begin();
    };
    const Index wave = std::min<Index>(groups, team_.threads());
    T* const totals = slots_.reserve((wave + 1) * size);
    sums_.reserve(team_.threads(), sweep.all_rows() * kTile<T>);
    scratch_.reserve(team_.threads(), std::max(least_scratch, needs.scratch));

    const Index work = before.back() / groups * wave * (sweep.rank() + 8) * 4;
    for (Index done = 0; done < groups; done += wave) {
      const Index count = std::min(wave, groups - done);
      // The first group's totals become the grand totals.
      const Index skipped = done == 0 ? 0 : 1;
      team_.for_each(count, work, [&](Index k, int thread) {
        T* own = totals + (skipped + k) * size;
        std::fill_n(own, size, T{0});
        for (Index tile = first_tile(done + k), end = first_tile(done + k + 1); tile < end;
             ++tile) {
          first(tile, thread);
          spread(sweep, tile, own, scratch_[thread]);
        }
      });
      constexpr Index kRows = 64;
      team_.for_each(divide_up(size / kTile<T>, kRows), 2 * count * size, [&](Index item, int) {
        T* to = totals + item * kRows * kTile<T>;
        for (Index k = 1; k < skipped + count; ++k) {
          add_rows(team_.set(), to + k * size, std::min(kRows, size / kTile<T> - item * kRows), to);
        }
      });
    }
    team_.for_each(sweep.x.count(), 4 * size * sweep.rank(), [&](Index tile, int thread) {
      collect(sweep, totals, tile, sums_[thread]);
      visit(tile, sums_[thread], thread);
    });
  }

  std::array<Schedule, 2> schedules_;
  PerThread<T> sums_;
  Buffer<T> slots_;
};

}  // namespace somnmf::detail
