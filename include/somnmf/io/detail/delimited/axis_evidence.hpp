#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "somnmf/kernel/classify.hpp"

// Whether a line of numbers is data, or an axis or identifiers, from the numbers themselves.
namespace somnmf::io::detail {

/// The start of a row or a column.
using Series = std::vector<double>;

/// From this length on, a pattern hardly arises by chance.
inline constexpr std::size_t telling_length = 8;

inline double median_of(Series values) {
  if (values.empty()) return 0;
  const auto middle = values.begin() + static_cast<std::ptrdiff_t>(values.size() / 2);
  std::nth_element(values.begin(), middle, values.end());
  return *middle;
}

struct Pattern {
  bool even = false;       ///< Nine in ten steps are the same, give or take rounding.
  bool geometric = false;  ///< It rises by one factor, as a logarithmic axis does.
  bool monotone = false;   ///< Strictly.
  bool smooth = false;     ///< Each step is like the last, as those of sorted data are not.
  bool whole = false;
  bool distinct = false;  ///< Whole numbers, none of them twice.
  bool constant = false;
  double size = 0;  ///< The median magnitude, without zeros.

  explicit Pattern(Series values) {
    const std::size_t count = values.size();
    const auto is_gap = [](double value) { return !somnmf::detail::is_finite(value); };
    values.erase(std::remove_if(values.begin(), values.end(), is_gap), values.end());
    whole = std::all_of(values.begin(), values.end(), [](double x) { return x == std::floor(x); });
    if (values.size() == count && count > 1) study_steps(values);
    std::sort(values.begin(), values.end());
    distinct = whole && values.size() == count &&
               std::adjacent_find(values.begin(), values.end()) == values.end();
    values.erase(std::remove(values.begin(), values.end(), 0.0), values.end());
    constant = values.size() == count && count > 2 && values.front() == values.back();
    for (double& value : values) value = std::abs(value);
    size = median_of(std::move(values));
  }

 private:
  void study_steps(const Series& values) {
    Series steps;
    for (std::size_t k = 1; k < values.size(); ++k) steps.push_back(values[k] - values[k - 1]);
    const double usual = median_of(steps);
    std::size_t regular = 0, onward = 0;
    double length = 0, change = 0;
    for (std::size_t k = 0; k < steps.size(); ++k) {
      regular += std::abs(steps[k] - usual) < 0.02 * std::abs(usual);
      onward += usual > 0 ? steps[k] > 0 : steps[k] < 0;
      length += std::abs(steps[k]);
      if (k > 0) change += std::abs(steps[k] - steps[k - 1]);
    }
    even = steps.size() > 1 && 10 * regular >= 9 * steps.size();
    monotone = onward == steps.size();
    smooth = monotone && change < 0.7 * length;
    geometric = monotone && usual > 0 && values[0] > 0;
    for (std::size_t k = 1; geometric && k < steps.size(); ++k) {
      geometric = std::abs(steps[k] / values[k] * values[0] / steps[0] - 1) < 0.05;
    }
  }
};

inline double correlation(const Series& a, const Series& b) {
  const auto count = static_cast<double>(a.size());
  const double mean_a = std::accumulate(a.begin(), a.end(), 0.0) / count;
  const double mean_b = std::accumulate(b.begin(), b.end(), 0.0) / count;
  double ab = 0, aa = 0, bb = 0;
  for (std::size_t k = 0; k < a.size(); ++k) {
    ab += (a[k] - mean_a) * (b[k] - mean_b);
    aa += (a[k] - mean_a) * (a[k] - mean_a);
    bb += (b[k] - mean_b) * (b[k] - mean_b);
  }
  const double scale = std::sqrt(aa * bb);
  return somnmf::detail::is_finite(scale) && scale > 0 ? ab / scale : 0;
}

/// How a line differs from its peers: other lines of the same table, over the same stretch.
struct Contrast {
  bool even = false;       ///< Unlike most peers.
  bool monotone = false;   ///< Likewise.
  bool geometric = false;  ///< Unlike any peer.
  bool alone = false;      ///< No peer is monotone, unless it is even.
  bool peers_fractional = false;
  double above = 0;  ///< Its size over the peers' largest.
  double below = 0;  ///< The peers' least size over its own.
  /// It rises and falls with a peer, as a larger sample of the same data would.
  bool follows = false;

  Contrast(const Series& values, const Pattern& own, const std::vector<Series>& peers) {
    const std::vector<Pattern> patterns(peers.begin(), peers.end());
    const auto having = [&](bool Pattern::*trait) {
      const auto has = [&](const Pattern& pattern) { return pattern.*trait; };
      return static_cast<std::size_t>(std::count_if(patterns.begin(), patterns.end(), has));
    };
    const auto rare = [&](bool Pattern::*trait) { return 2 * having(trait) < peers.size(); };
    const bool few_even = rare(&Pattern::even), few_monotone = rare(&Pattern::monotone);
    const bool few_distinct = rare(&Pattern::distinct) && values.size() >= telling_length;
    even = own.even && few_even;
    monotone = own.monotone && few_monotone;
    alone = monotone && having(&Pattern::monotone) <= having(&Pattern::even);
    geometric = own.geometric && having(&Pattern::geometric) == 0;
    peers_fractional = rare(&Pattern::whole);

    Series sizes;
    for (std::size_t k = 0; k < peers.size(); ++k) {
      // A second axis must not hide the first.
      const Pattern& peer = patterns[k];
      const bool suspect = (peer.even && few_even) || (peer.monotone && few_monotone) ||
                           (peer.distinct && few_distinct);
      if (suspect && values.size() >= telling_length) continue;
      if (peer.size > 0) sizes.push_back(peer.size);
      follows |= correlation(values, peers[k]) > 0.75;
    }
    if (sizes.empty() || own.size == 0) return;
    above = own.size / *std::max_element(sizes.begin(), sizes.end());
    below = *std::min_element(sizes.begin(), sizes.end()) / own.size;
  }
};

/// What the name of a line says of it.
enum class Name {
  None,
  Plain,
  Kin,   ///< It is formed like the others, as "S1" is like "S2".
  Odd,   ///< The others are formed alike, and it is not.
  Axis,  ///< Such as "id" or "wavelength".
};

/// Where a line of numbers stands.
struct Place {
  Name name = Name::None;
  bool at_edge = true;         ///< Only annotations lie between it and a side of the table.
  bool labelled = false;       ///< The table has labels already.
  bool enclosed = false;       ///< It follows several annotations, or text parts it from most data.
  bool written_whole = false;  ///< As "7", and not as "7.0".
  bool peers_written_whole = false;
};

enum class Verdict { Data, Doubt, Annotation };

/// Two signs that agree make an annotation; one alone makes a doubt, which the user must settle.
class Judge {
 public:
  Judge(const Series& values, const std::vector<Series>& peers, const Place& place)
      : own_(values),
        contrast_(values, own_, peers),
        place_(place),
        count_(values.size()),
        telling_(count_ >= telling_length),
        kin_(place.name == Name::Kin),
        odd_(place.name == Name::Odd),
        apart_(telling_ ? std::max(contrast_.above, contrast_.below) >= 8 : contrast_.above >= 30),
        whole_alone_(place.written_whole && own_.whole && own_.size > 0 &&
                     contrast_.peers_fractional),
        other_form_(whole_alone_ || (!own_.whole && place.peers_written_whole)) {}

  Verdict verdict() const {
    return std::max({by_name(), by_order(), by_identifiers(), by_position()});
  }

  Verdict by_order() const {
    if (place_.labelled && !telling_) return Verdict::Data;
    const bool marked = apart_ || odd_ || other_form_;
    if (!place_.at_edge) {
      const bool ordered = contrast_.even || contrast_.geometric || (contrast_.monotone && !kin_);
      const bool stands_out = odd_ || other_form_ || contrast_.above >= 8;
      return doubt_if(telling_ && ordered && stands_out);
    }
    if (contrast_.even) {
      if (telling_ && (marked || place_.name == Name::Plain)) return Verdict::Annotation;
      if (count_ >= 6 || marked) return Verdict::Doubt;
    }
    if (!own_.monotone || count_ < 4) return Verdict::Data;
    if (!telling_) return doubt_if(apart_ && !kin_ && (contrast_.monotone || !contrast_.follows));
    if (!contrast_.monotone) {
      return doubt_if(odd_ || contrast_.geometric || (contrast_.above >= 8 && !contrast_.follows));
    }
    // The tail of a band is monotone and small. Beside labels, that alone makes no axis.
    if (place_.labelled && !odd_ && !other_form_ && !contrast_.geometric && contrast_.above < 8) {
      return Verdict::Data;
    }
    if (apart_ && !kin_ && (odd_ || own_.smooth || own_.distinct) && !contrast_.follows) {
      return Verdict::Annotation;
    }
    if (kin_) return doubt_if(contrast_.above >= 8 && !contrast_.follows);
    if (odd_ && own_.smooth) return Verdict::Annotation;
    const bool unlike_sorted_data =
        own_.smooth || (!contrast_.follows && (contrast_.above > 2 || place_.name != Name::None));
    return doubt_if(marked || contrast_.geometric ||
                    (!place_.labelled && contrast_.alone && unlike_sorted_data));
  }

 private:
  static Verdict doubt_if(bool doubt) { return doubt ? Verdict::Doubt : Verdict::Data; }

  Verdict by_name() const {
    if (place_.name != Name::Axis) return Verdict::Data;
    return count_ > 2 && (own_.monotone || own_.distinct) ? Verdict::Annotation : Verdict::Doubt;
  }

  Verdict by_identifiers() const {
    if (!own_.distinct || count_ < 4 || (contrast_.follows && !whole_alone_)) return Verdict::Data;
    // Amid named variables, each on a scale of its own, a few distinct counts say nothing.
    if (!place_.at_edge && !telling_ && place_.name == Name::Plain) return Verdict::Data;
    const bool marked = odd_ || whole_alone_;
    if (kin_ || !place_.at_edge) return doubt_if((apart_ && marked) || contrast_.above >= 100);
    if (telling_ && apart_ && marked) return Verdict::Annotation;
    return doubt_if(apart_ || (telling_ && (odd_ || (whole_alone_ && !place_.labelled))));
  }

  /// For a property of each row, such as a gene's length, that stands among its labels.
  Verdict by_position() const {
    const bool unlike = count_ > 3 && (other_form_ || own_.constant || apart_);
    if (place_.enclosed) return odd_ && unlike ? Verdict::Annotation : doubt_if(unlike && !kin_);
    const bool counts_apart = apart_ && own_.whole && !contrast_.follows;
    return doubt_if(place_.at_edge && odd_ && count_ > 3 && (other_form_ || counts_apart));
  }

  Pattern own_;
  Contrast contrast_;
  Place place_;
  std::size_t count_;
  bool telling_, kin_, odd_;
  bool apart_;  // On another scale than every peer.
  bool whole_alone_;
  bool other_form_;  // Whole among fractions, or the reverse.
};

}  // namespace somnmf::io::detail
