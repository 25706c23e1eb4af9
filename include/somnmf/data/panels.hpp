#pragma once

#include "somnmf/data/matrix_view.hpp"
#include "somnmf/data/sweep.hpp"
#include "somnmf/kernel/buffer.hpp"
#include "somnmf/kernel/line_dots.hpp"
#include "somnmf/kernel/prefetch.hpp"
#include "somnmf/kernel/team.hpp"

namespace somnmf::detail {

/// `used` positions of `count` lines, which are to be padded with zeros.
struct Strip {
  Index count;
  Index stride;
  Index used;
  Index padded;
  Index ahead;  ///< How many scalars further on the strip that is read next lies.
};

/// Copies `scale` times a strip, which may narrow it, and returns its totals from before that.
template <class From, class T>
Totals copy_strip(InstructionSet set, const From* from, const Strip& strip, From scale, T* to) {
  Totals totals{static_cast<double>(strip.count * strip.used)};
  vectorized<From>(set, [=, &totals](auto tag) SOMNMF_LAMBDA {
    using P = typename decltype(tag)::Pack;
    const Strip s = strip;
    P sum;
    P squares;
    for (Index line = 0; line < s.count; ++line) {
      const From* const values = from + line * s.stride;
      Prefetch next(values, sizeof(P), s.ahead * Index{sizeof(From)});
      P line_sum;
      P line_squares;
      T* const row = to + line * s.padded;
      const auto copy = [&](const From* pack, Index lane) SOMNMF_LAMBDA {
        const P v = P::load(pack) * scale;
        v.store_as(row + lane);
        line_sum = line_sum + v;
        line_squares = fma(v, v, line_squares);
      };
      Index lane = 0;
      for (; lane + 2 * P::kSize <= s.used; lane += 2 * P::kSize) {
        next.step(2);
        copy(values + lane, lane);
        copy(values + lane + P::kSize, lane + P::kSize);
      }
      for (; lane < s.padded; lane += P::kSize) {
        From last[P::kSize] = {};
        for (Index k = 0; k < P::kSize && lane + k < s.used; ++k) last[k] = values[lane + k];
        copy(last, lane);
      }
      sum = sum + line_sum;
      squares = squares + line_squares;
    }
    totals.sum = sum_of_lanes(sum);
    totals.squares = sum_of_lanes(squares);
  });
  return totals;
}

/// A dense matrix in panels. A panel holds one tile of positions of every line, so the side whose
/// lanes run along the lines reads it in order; the other transposes small blocks.
///
/// They are either a packed copy, or borrowed: each square is then fetched from the caller's matrix
/// when it is needed, which is slower for a pass but saves the time and memory of the copy.
template <class T>
class Panels {
 public:
  /// A packed copy has to be filled by `store`.
  SOMNMF_COLD Panels(InstructionSet set, const MatrixView<T>& view, double scale, bool borrowed)
      : set_(set),
        view_(view),
        scale_(scale),
        lines_(view.lines()),
        length_(view.line_length()),
        borrowed_(borrowed),
        values_(size() + kSlack) {
    std::fill_n(values_.data() + size(), kSlack, T{0});
    if (!borrowed) view_.owner = nullptr;
  }

  Index count() const { return divide_up(length_, kTile<T>); }

  /// Packs the view's lines from `first`, unless they are borrowed, and returns their totals.
  SOMNMF_APART Totals store(Index first, Index lines) {
    Totals totals;
    Square square;
    for (Index panel = 0; panel < count(); ++panel) {
      totals += fetch(panel, first, lines, lines * view_.line_stride,
                      borrowed_ ? square.values : at(panel, first));
    }
    return totals;
  }

  /// Packs these values as one line.
  void store(Index line, const T* values) {
    for (Index panel = 0; panel < count(); ++panel) {
      std::fill_n(at(panel, line), width(panel), T{0});
      std::copy_n(values + panel * kTile<T>, lanes(panel), at(panel, line));
    }
  }

  /// The `steps` rows from `first` under a tile, each padded to whole packs. `along` says whether
  /// the tile's lanes run along the lines. The result may be in `spare`.
  SOMNMF_APART const T* block(bool along, Index tile, Index first, Index steps, T* spare,
                              Prefetch* prefetch = nullptr) {
    if (along && !borrowed_) return at(tile, first);
    if (along) {
      fetch(tile, first, steps, steps * view_.line_stride, spare);
    } else {
      const Index panel = first / kTile<T>;
      Square square;
      transpose(set_, square_at(tile, panel, square) + first % kTile<T>, width(panel),
                lines_in(tile), steps, spare, round_up(lines_in(tile), pack_size<T>(set_)),
                prefetch);
    }
    return spare;
  }

  /// Adds to `sums` the product of a tile of a factor with the square at `tile` and `step_tile`,
  /// if that can skip a transposition. Its padding lanes receive values of no meaning.
  SOMNMF_APART bool add_product_across(Index tile, Index step_tile, const T* factor, Index rank,
                                       T* sums, const T* next) {
    constexpr Index kHighestRank = 6;
    if (rank > kHighestRank || lanes(step_tile) < kTile<T>) return false;
    Square square;
    add_line_dots(set_, factor, rank, square_at(tile, step_tile, square), lines_in(tile), sums,
                  next);
    return true;
  }

  /// The packed square that is read after the one at `tile` and `step_tile`.
  SOMNMF_APART const T* after(bool along, Index tile, Index step_tile) {
    if (borrowed_) return values_.data();
    const Index line_tiles = divide_up(lines_, kTile<T>);
    if (++step_tile == (along ? line_tiles : count())) {
      step_tile = 0;
      if (++tile == (along ? count() : line_tiles)) tile = 0;
    }
    const Index panel = along ? tile : step_tile;
    const Index first = (along ? step_tile : tile) * kTile<T>;
    return at(panel, first);
  }

 private:
  /// What a kernel may read past the last line.
  static constexpr Index kSlack = kTile<T> * kTile<T> / 4;

  struct Square {
    alignas(kCacheLine) T values[kTile<T> * kTile<T>];
  };

  Index size() const { return borrowed_ ? 0 : lines_ * round_up(length_, pack_size<T>(set_)); }
  Index lanes(Index panel) const { return std::min(kTile<T>, length_ - panel * kTile<T>); }
  Index width(Index panel) const { return round_up(lanes(panel), pack_size<T>(set_)); }
  Index lines_in(Index tile) const { return std::min(kTile<T>, lines_ - tile * kTile<T>); }
  T* at(Index panel, Index line) {
    return values_.data() + panel * lines_ * kTile<T> + line * width(panel);
  }

  SOMNMF_APART Totals fetch(Index panel, Index first, Index lines, Index ahead, T* to) const {
    const Strip strip{lines, view_.line_stride, lanes(panel), width(panel), ahead};
    const Index offset = first * view_.line_stride + panel * kTile<T>;
    if constexpr (sizeof(T) < sizeof(double)) {
      if (view_.wide_values) return copy_strip(set_, view_.wide_values + offset, strip, scale_, to);
    }
    return copy_strip(set_, view_.values + offset, strip, static_cast<T>(scale_), to);
  }

  SOMNMF_APART const T* square_at(Index tile, Index panel, Square& spare) {
    if (!borrowed_) return at(panel, tile * kTile<T>);
    const Index lines = lines_in(tile);
    const Index ahead = panel + 1 < count() ? kTile<T> : kTile<T> * (view_.line_stride - panel);
    fetch(panel, tile * kTile<T>, lines, ahead, spare.values);
    if (lines < kTile<T>)
      std::fill_n(spare.values + lines * width(panel), (kTile<T> - lines) * width(panel), T{0});
    return spare.values;
  }

  InstructionSet set_;
  MatrixView<T> view_;
  double scale_;
  Index lines_;
  Index length_;
  bool borrowed_;
  Buffer<T> values_;
};

}  // namespace somnmf::detail
