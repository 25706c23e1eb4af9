#pragma once

#include <array>
#include <cmath>
#include <vector>

#include "somnmf/data/factor.hpp"
#include "somnmf/kernel/classify.hpp"
#include "somnmf/kernel/refuse.hpp"
#include "somnmf/options.hpp"

namespace somnmf::detail {

/// What the caller gives of one factor: its first components, of which some may be fixed, and
/// single entries that are known.
struct Given {
  const char* name;
  const Eigen::MatrixXd& matrix;
  bool by_rows;  ///< Whether its components are the matrix's rows.
  const std::vector<int>& fixed;
  const Eigen::MatrixXd& known;
  Index components = 0;
  int exponent = 0;  ///< Of its largest entry.

  Index known_components() const {
    return known.size() == 0 ? 0 : (by_rows ? known.rows() : known.cols());
  }
  /// NaN if the entry is free.
  double known_at(Index r, Index column) const {
    return known.data()[(by_rows ? r : column) * known.rowStride() +
                        (by_rows ? column : r) * known.colStride()];
  }

  /// `count` entries of a component from `first` on, times `scale`.
  SOMNMF_APART void read(Index r, Index first, Index count, double scale, double* to) const {
    const Index stride = by_rows ? matrix.colStride() : matrix.rowStride();
    const Index begin = r * (by_rows ? matrix.rowStride() : matrix.colStride()) + first * stride;
    for (Index k = 0; k < count; ++k) to[k] = matrix.data()[begin + k * stride] * scale;
  }
};

using GivenPair = std::array<Given, 2>;

/// The e with 2^(e-1) <= x < 2^e, within the range that the precision can scale by.
inline int exponent_of(double x, const Precision& precision) {
  int exponent = 0;
  std::frexp(x, &exponent);
  const int most = std::ilogb(precision.most) - 1;
  return std::clamp(exponent, 2 - most, most);
}

/// The largest entry, or -1 if one has a sign or is not finite.
SOMNMF_APART inline double greatest_by_bits(const double* entries, Index size) {
  std::uint64_t most = 0;
  for (Index k = 0; k < size; ++k) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, entries + k, sizeof bits);
    most = std::max(most, bits);
  }
  return most < Magnitude<double>::kInfinity ? Magnitude<double>::value_of(most) : -1;
}

/// Checks a given factor, and returns its largest entry.
SOMNMF_COLD inline double check_given(const Given& given, Index rank, Index length, bool partial,
                                      double most) {
  const Eigen::MatrixXd& matrix = given.matrix;
  const Index components = given.by_rows ? matrix.rows() : matrix.cols();
  const Index columns = given.by_rows ? matrix.cols() : matrix.rows();
  const bool fits = partial ? components <= rank : components == rank;
  if (matrix.size() > 0 && (columns != length || !fits)) {
    refuse({given.name, " is ", matrix.rows(), " x ", matrix.cols(), ", but V and the rank need ",
            given.by_rows ? rank : length, " x ", given.by_rows ? length : rank});
  }
  const double* const entries = matrix.data();
  double largest = greatest_by_bits(entries, matrix.size());
  if (largest >= 0 && largest <= most) return largest;
  for (Index k = 0, size = matrix.size(); k < size; ++k) {
    if (is_nan(entries[k]) || is_inf(entries[k]) || entries[k] < 0 || entries[k] > most) {
      refuse({given.name, " at row ", k / matrix.rowStride() % matrix.rows(), ", column ",
              k / matrix.colStride() % matrix.cols(), " (counting from 0) is ", entries[k],
              "; replace it with a finite value of at least 0"});
    }
    largest = std::max(largest, entries[k]);
  }
  return largest;
}

/// The caller's factors, checked. `names` are those of h0 and w0 in the call.
SOMNMF_COLD inline GivenPair read_given(const SourceShape& source, const Precision& precision,
                                        Index rank, const Options& options,
                                        const std::array<const char*, 2>& names) {
  GivenPair pair{Given{names[kSideH], options.h0, true, options.fixed_h, options.known_h},
                 Given{names[kSideW], options.w0, false, options.fixed_w, options.known_w}};
  const bool partial = !options.fixed_h.empty() || !options.fixed_w.empty();
  for (Given& given : pair) {
    const Index length = given.by_rows ? source.columns : source.rows;
    const Index own = length > 0 ? given.matrix.size() / length : 0;
    double agreed[] = {static_cast<double>(own),
                       check_given(given, rank, length, partial, precision.most)};
    source.processes->maximum(agreed, 2);
    given.components = static_cast<Index>(agreed[0]);
    given.exponent = exponent_of(agreed[1], precision);
    if (length > 0 && own != given.components) {
      refuse({given.name, " must have the same components on every process"});
    }
    for (const int r : given.fixed) {
      if (r >= 0 && r < given.components) continue;
      refuse({given.by_rows ? "fixed_h" : "fixed_w", " holds ", r, ", but ", given.name, " gives ",
              given.components, " components; it must be at least 0 and less than that"});
    }
  }
  return pair;
}

}  // namespace somnmf::detail
