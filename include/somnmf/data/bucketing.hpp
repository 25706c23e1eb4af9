#pragma once

#include <memory>
#include <vector>

#include "somnmf/data/buckets.hpp"
#include "somnmf/data/line_reader.hpp"
#include "somnmf/data/small_counts.hpp"
#include "somnmf/kernel/classify.hpp"
#include "somnmf/kernel/team.hpp"

namespace somnmf::detail {

/// How many entries a sparse piece has, and whether most of a sample of them are small counts.
struct Census {
  Index entries = 0;
  bool counts = false;

  /// The slices of a side with `columns` columns of `depth` places. Each column's entries in a
  /// slice are padded to whole groups, so a slice is widened until they are enough.
  int slice_bits(Index columns, Index depth) const {
    constexpr Index kLeastCounts = 3 * kGroup;  // They save more than their padding costs.
    constexpr Index kLeastOthers = 8 * kGroup;
    for (int bits = Buckets::kPlaceBits;; ++bits) {
      const Index slices = divide_up(depth, Index{1} << bits);
      const Index least = counts && bits == Buckets::kPlaceBits ? kLeastCounts : kLeastOthers;
      if (slices <= 1 || entries >= least * slices * columns) return bits;
    }
  }
  bool is_compact(Index columns, Index depth) const {
    return counts && slice_bits(columns, depth) == Buckets::kPlaceBits;
  }
};

template <class T>
SOMNMF_COLD Census census_of(const Piece<T>& piece) {
  constexpr Index kSamples = 1024;
  const MatrixView<T>& view = piece.weights ? *piece.weights : piece.values;
  Census census;
  for (Index line = 0; line < view.lines(); ++line) census.entries += view.size(line);
  if (piece.weights) return census;
  Index lead = 0;
  for (Index line = 0, k = 0; line < view.lines(); k -= view.size(line++)) {
    for (; k < view.size(line); k += census.entries / kSamples + 1) {
      const Index at = view.begin(line) + k;
      lead += small_count(view.values ? view.values[at] : view.wide_values[at]) > 0 ? 1 : -1;
    }
  }
  census.counts = lead > 0;
  return census;
}

/// Lays out buckets around runs, a run being what one column has in one slice of one list.
class Runs {
 public:
  SOMNMF_COLD Runs(Buckets& buckets, const Census& census, Index columns, Index depth)
      : buckets_(buckets),
        compact_(census.is_compact(columns, depth)),
        columns_(round_up(columns, kTile<float>)) {
    buckets.slice_bits = census.slice_bits(columns, depth);
    buckets.slices = divide_up(depth, Index{1} << buckets.slice_bits);
    buckets.bands = columns_ / Buckets::kBand;
    ends_.assign((compact_ ? 2 : 1) * per_list(), 0);
  }

  /// Slice by slice, each run's size, or after `allocate` the end of what it has been given. Null
  /// for a list that is not used.
  Index* ends(int list) {
    if (list == Buckets::kOthers) return ends_.data();
    return compact_ ? ends_.data() + per_list() : nullptr;
  }
  Index per_slice() const { return columns_; }

  SOMNMF_APART void allocate(bool with_weights) {
    Buckets& b = buckets_;
    Index sizes[2] = {};
    for (int list = first_list(); list < 2; ++list) {
      b.starts[list].assign(b.slices * b.bands + 1, 0);
      Index* const runs = ends(list);
      Index& size = sizes[list];
      for (Index run = 0; run < per_list(); ++run) {
        b.stored += runs[run];
        size = padded(run, size + std::exchange(runs[run], size));
        b.starts[list][run / Buckets::kBand + 1] = size;
      }
    }
    const auto [counts, others] = sizes;
    const Index scalars = others * scalar_bytes();
    b.bytes =
        scalars * (with_weights ? 2 : 1) + 4 * others + 2 * counts + (counts + others) / kGroup;
    char* next = b.memory.reserve(b.bytes);
    const auto take = [&next](Index bytes) -> void* { return std::exchange(next, next + bytes); };
    b.values = take(scalars);
    if (with_weights) b.weights = take(scalars);
    b.indices = static_cast<std::uint32_t*>(take(4 * others));
    b.codes = static_cast<std::uint16_t*>(take(2 * counts));
    for (const int list : {0, 1})
      b.lanes[list] = static_cast<std::uint8_t*>(take(sizes[list] / kGroup));
  }

  /// Names each group's column, and pads the runs. `pad(at)` sets the value and weight of one of
  /// the others.
  SOMNMF_APART void finish(FunctionRef<void(Index)> pad) {
    constexpr int kPlace = (1 << Buckets::kPlaceBits) - 1;
    Buckets& b = buckets_;
    for (int list = first_list(); list < 2; ++list) {
      const Index* const runs = ends(list);
      std::uint8_t lane = 0;
      for (Index run = 0, begin = 0; run < per_list(); ++run) {
        const Index end = padded(run, runs[run]);
        if (runs[run] > begin) lane = static_cast<std::uint8_t>(run % kTile<float>);
        std::fill(b.lanes[list] + begin / kGroup, b.lanes[list] + end / kGroup, lane);
        for (Index at = runs[run]; at < end; ++at) {
          if (list == Buckets::kCounts) {
            b.codes[at] = static_cast<std::uint16_t>(b.codes[at - 1] & kPlace);
          } else {
            b.indices[at] = b.indices[at - 1];
            pad(at);
          }
        }
        begin = end;
      }
    }
  }

 private:
  int first_list() const { return compact_ ? Buckets::kCounts : Buckets::kOthers; }
  Index per_list() const { return buckets_.slices * columns_; }
  Index scalar_bytes() const { return buckets_.single ? 4 : 8; }
  static Index padded(Index run, Index end) {
    return round_up(end, (run + 1) % Buckets::kBand == 0 ? Buckets::kUnit : kGroup);
  }

  Buckets& buckets_;
  bool compact_;
  Index columns_;
  std::vector<Index> ends_;
};

/// Buckets a sparse piece for one side: it counts the entries of each run, and then deals them out.
template <class T>
std::shared_ptr<const Buckets> make_buckets(const Team& team, const Piece<T>& piece,
                                            const Packing& packing, Side side) {
  struct Tally {
    Totals totals;
    bool rounded = false;
  };
  const MatrixView<T>& view = piece.values;
  const bool own_lines = (side == kSideW) == view.row_major;
  const auto made = std::make_shared<Buckets>();
  Buckets& b = *made;
  b.single = sizeof(T) == 4;
  b.scale = packing.value_scale;
  const Census census = census_of(piece);
  Runs runs(b, census, side == kSideH ? view.columns : view.rows,
            side == kSideH ? view.rows : view.columns);

  // Threads take lines that share no run. Weights need a reader that allocates, and so one thread.
  const Index unit = own_lines ? Buckets::kBand : Index{1} << b.slice_bits;
  const Index work = piece.weights ? 0 : 16 * census.entries;
  double sums[4] = {};
  const auto deal = [&](auto deals, const auto& give) SOMNMF_LAMBDA {
    team.sum(divide_up(view.lines(), unit), work, 4, sums, [&](Index begin, Index end, double* to) {
      LineReader<T> reader(piece, packing.unstored_observed);
      Index* const counts = runs.ends(Buckets::kCounts);
      Index* const others = runs.ends(Buckets::kOthers);
      const int shift = own_lines ? b.slice_bits : 0;
      const Index step = own_lines ? runs.per_slice() : 1;
      const auto local = give;  // A copy lives in registers, where no store can alias it.
      for (Index line = begin * unit; line < std::min(end * unit, view.lines()); ++line) {
        const Index first = own_lines ? line : (line >> b.slice_bits) * runs.per_slice();
        Tally tally;
        const auto take = [&](Index i, double v, double weight) SOMNMF_LAMBDA {
          local(others[first + (i >> shift) * step]++, own_lines ? i : line, v, weight, tally);
        };
        const auto take_counts = [&](const auto* positions, const auto* values, Index size) {
          const CountDealer dealer(deals, positions, values, size, b.codes);
          const Totals whole =
              own_lines ? dealer.along(counts + first, step) : dealer.across(counts + first, line);
          tally.totals = {whole.weight, whole.sum * b.scale, whole.squares * b.scale * b.scale};
          for (Index k = 0, left = size - static_cast<Index>(whole.weight); left > 0; ++k) {
            if (small_count(values[k]) > 0) continue;
            take(positions[k], values[k], 1);
            --left;
          }
        };
        counts ? view.with_arrays(line, take_counts) : reader.read(line, take);
        to[0] += tally.totals.weight;
        to[1] += tally.totals.sum;
        to[2] += tally.totals.squares;
        to[3] += tally.rounded ? 1 : 0;
      }
    });
  };

  deal(std::false_type{}, [](Index, Index, double, double, Tally&) SOMNMF_LAMBDA {});
  std::fill_n(sums, 4, 0.0);
  runs.allocate(piece.weights.has_value());
  T* const values = static_cast<T*>(b.values);
  T* const weights = static_cast<T*>(b.weights);
  deal(std::true_type{},
       [=, indices = b.indices, scale = packing.value_scale, weight_scale = packing.weight_scale](
           Index at, Index index, double v, double weight, Tally& tally) SOMNMF_LAMBDA {
         const bool hidden = is_nan(v);
         indices[at] = static_cast<std::uint32_t>(index);
         values[at] = hidden ? kHidden<T> : static_cast<T>(v * scale);
         if (weights) weights[at] = hidden ? 0 : static_cast<T>(weight * weight_scale);
         if (hidden) return;
         tally.totals.add(v * scale, weight * weight_scale);
         tally.rounded |= static_cast<T>(v * scale) != v * scale;
       });
  b.totals = {sums[0], sums[1], sums[2]};
  b.exact = sums[3] == 0;
  runs.finish([&](Index at) {
    values[at] = packing.implicit_zeros ? 0 : kHidden<T>;
    if (weights) weights[at] = 0;
  });
  return made;
}

}  // namespace somnmf::detail
