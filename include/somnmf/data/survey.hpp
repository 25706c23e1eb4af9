#pragma once

#include <cmath>
#include <limits>

#include "somnmf/data/line_reader.hpp"
#include "somnmf/data/source.hpp"
#include "somnmf/kernel/classify.hpp"
#include "somnmf/kernel/pack.hpp"
#include "somnmf/kernel/prefetch.hpp"
#include "somnmf/kernel/refuse.hpp"
#include "somnmf/kernel/team.hpp"

namespace somnmf::detail {

/// What a loss accepts.
struct EntryRules {
  bool negative = false;
  bool zero = true;
  bool nan_is_missing = false;
  bool unstored_observed = true;
};

/// What must be known of V before it is packed. Weights of zero hide their entries from all of it.
struct Survey {
  double largest = 0;  ///< In magnitude.
  double smallest = std::numeric_limits<double>::max();
  double largest_weight = 0;
  double stored = 0;
  double nonzeros = 0;
  bool has_nan = false;
  double faintest = std::numeric_limits<double>::max();  ///< In magnitude, among the nonzeros.
};

SOMNMF_COLD inline void check_entry(double v, double weight, const EntryRules& rules, Index row,
                                    Index column) {
  const auto fail = [&](const char* what, double value, const char* remedy) {
    refuse({what, " at row ", row, ", column ", column, " (counting from 0) is ", value, remedy});
  };
  if (!is_finite(weight) || weight < 0) {
    fail("the weight", weight, "; weights must be finite and at least 0");
  }
  if (is_nan(v)) {
    if (rules.nan_is_missing) return;
    fail("V", v, "; replace it, or treat NaN as missing (`missing=nan`)");
  }
  if (is_inf(v)) fail("V", v, "; replace it with a finite value, or mark it as missing");
  if (v < 0 && !rules.negative) {
    fail("V", v, "; only the Frobenius loss accepts negative entries: use it, or clip them to 0");
  }
  if (v == 0 && !rules.zero) {
    fail("V", v, "; a loss with beta <= 0 has no value at zero: add a small constant to V");
  }
}

template <class T>
struct Range {
  T low = std::numeric_limits<T>::max();
  T high = std::numeric_limits<T>::lowest();
  T faintest = std::numeric_limits<T>::max();
  T poison = 0;  ///< Turns NaN with the first value that is not finite.
  double count = 0;
  double nonzeros = 0;
};

/// Takes in `count` values, few enough for a T to count them.
template <class T>
void widen_range(InstructionSet set, const T* values, Index count, Range<T>& range) {
  range.count += static_cast<double>(count);
  const volatile T unknown = 0;  // -ffast-math would drop a product with a zero that it can see.
  vectorized<T>(set, [&range, values, count, zero = T{unknown}](auto tag) SOMNMF_LAMBDA {
    using P = typename decltype(tag)::Pack;
    P low(range.low);
    P high(range.high);
    P faintest(range.faintest);
    P poison;
    P nonzeros;
    // The hardware's own prefetcher stops at the end of each page.
    Prefetch ahead(values + std::min<Index>(count, 512), sizeof(P));
    T lanes[5][P::kSize];
    // The last pack is filled with copies of a value, which change only the count.
    const Index extra = round_up(count, P::kSize) - count;
    for (int k = 0; k < P::kSize; ++k)
      lanes[0][k] = values[std::min(count + extra - P::kSize + k, count - 1)];
    for (Index i = 0; i < count; i += P::kSize) {
      ahead.step();
      const P v = P::load(i + P::kSize <= count ? values + i : lanes[0]);
      const P size = max(v, -v);
      low = min(v, low);
      high = max(v, high);
      faintest = min(if_greater(size, P(0), size, P(std::numeric_limits<T>::max())), faintest);
      poison = fma(v, P(zero), poison);
      nonzeros = nonzeros + if_greater(size, P(0), P(1), P(0));
    }
    if (values[count - 1] != 0) range.nonzeros -= static_cast<double>(extra);
    low.store(lanes[0]);
    high.store(lanes[1]);
    faintest.store(lanes[2]);
    poison.store(lanes[3]);
    nonzeros.store(lanes[4]);
    for (int k = 0; k < P::kSize; ++k) {
      range.low = std::min(range.low, lanes[0][k]);
      range.high = std::max(range.high, lanes[1][k]);
      range.faintest = std::min(range.faintest, lanes[2][k]);
      range.poison += lanes[3][k];
      range.nonzeros += lanes[4][k];
    }
  });
}

/// Surveys finite values without weights at the speed of memory. Returns false if they need a
/// closer look.
template <class T>
bool survey_quickly(const Team& team, const MatrixView<T>& view, const EntryRules& rules,
                    Survey& survey) {
  constexpr Index kGroups = 16;
  constexpr Index kRun = 1 << 20;
  Range<T> ranges[kGroups];
  const Index lines = view.lines();
  team.for_each(kGroups, lines == 0 ? 0 : view.begin(lines - 1), [&](Index group, int) {
    Range<T> range;
    const Index last = lines * (group + 1) / kGroups;
    for (Index line = lines * group / kGroups; line < last;) {
      const Index first = view.begin(line);
      Index count = 0;
      for (; line < last && view.begin(line) == first + count; ++line) count += view.size(line);
      for (Index done = 0; done < count; done += kRun) {
        widen_range(team.set(), view.values + first + done, std::min(kRun, count - done), range);
      }
    }
    ranges[group] = range;
  });
  Survey wider = survey;
  for (const Range<T>& range : ranges) {
    if (range.count == 0) continue;
    if (is_nan(range.poison) || (range.low < 0 && !rules.negative)) return false;
    wider.largest = std::max<double>({wider.largest, range.high, -range.low});
    wider.smallest = std::min<double>(wider.smallest, range.low);
    wider.faintest = std::min<double>(wider.faintest, range.faintest);
    wider.stored += range.count;
    wider.nonzeros += range.nonzeros;
  }
  const bool implicit_zeros = view.sparse && rules.unstored_observed;
  if (!rules.zero && (wider.smallest < std::numeric_limits<T>::min() || implicit_zeros)) {
    return false;
  }
  survey = wider;
  return true;
}

/// Checks every observed entry of a piece whose first column is `first_column` of V.
template <class T>
void survey_piece(const Team& team, const Piece<T>& piece, Index first_column,
                  const EntryRules& rules, Survey& survey) {
  const MatrixView<T>& view = piece.values;
  if (!piece.weights && survey_quickly(team, view, rules, survey)) return;

  LineReader<T> reader(piece, rules.unstored_observed);
  const bool implicit_zeros = view.sparse && rules.unstored_observed && !piece.weights;
  for (Index line = 0; line < view.lines(); ++line) {
    const auto check = [&](Index i, double v, double weight) {
      check_entry(v, weight, rules, view.row_major ? line : i,
                  first_column + (view.row_major ? i : line));
    };
    reader.read(line, [&](Index i, double wide, double weight) {
      const auto v = static_cast<T>(wide);
      if (!(is_normal(v) && v > 0 && is_finite(weight) && weight > 0)) {
        check(i, is_finite(v) && !is_normal(v) ? 0 : v, weight);
      }
      survey.stored += 1;
      survey.has_nan |= is_nan(v);
      if (is_nan(v)) return;
      survey.nonzeros += is_normal(v) ? 1 : 0;
      if (is_normal(v)) survey.faintest = std::min<double>(survey.faintest, std::abs(v));
      survey.largest = std::max<double>(survey.largest, std::abs(v));
      survey.smallest = std::min<double>(survey.smallest, v);
      survey.largest_weight = std::max<double>(survey.largest_weight, weight);
    });
    if (implicit_zeros && !rules.zero && view.size(line) < view.line_length()) {
      std::vector<bool> stored(view.line_length());
      view.for_each_in(line, [&](Index i, double) { stored[i] = true; });
      check(std::find(stored.begin(), stored.end(), false) - stored.begin(), 0, 1);
    }
  }
}

/// Checks all of this process's columns.
template <class T>
void survey_source(const Team& team, const Source<T>& source, const EntryRules& rules,
                   Survey& survey) {
  source.for_each_block([&](Index first, Index count) {
    survey_piece(team, source.load(first, count), source.first_column + first, rules, survey);
  });
}

}  // namespace somnmf::detail
