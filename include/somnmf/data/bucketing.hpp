#pragma once

#include <cmath>
#include <vector>

#include "somnmf/data/buckets.hpp"
#include "somnmf/data/line_reader.hpp"
#include "somnmf/kernel/classify.hpp"
#include "somnmf/kernel/denormals.hpp"

namespace somnmf::detail {

/// Buckets a sparse piece by position in its lines, and counts the entries of each tile of lines.
template <class T>
Totals bucket_along(const Piece<T>& piece, const Packing& packing, Buckets<T>& along,
                    std::vector<Index>& across_counts) {
  const FlushDenormals flush;
  const MatrixView<T>& view = piece.values;
  LineReader<T> reader(piece, packing.unstored_observed);
  std::vector<Index> counts(divide_up(view.line_length(), kTile<T>));
  across_counts.assign(divide_up(view.lines(), kTile<T>), 0);
  Index stored = 0;
  for (Index line = 0; line < view.lines(); ++line) {
    Index in_line = 0;
    reader.read(line, [&in_line, to = counts.data()](std::size_t i, double, double) SOMNMF_LAMBDA {
      ++to[i / kTile<T>];
      ++in_line;
    });
    across_counts[line / kTile<T>] += in_line;
    stored += in_line;
  }
  along.allocate(counts, piece.weights.has_value());

  Totals totals;
  const auto to = along.writer();
  const double value_scale = packing.value_scale;
  const double weight_scale = packing.weight_scale;
  for (Index line = 0; line < view.lines(); ++line) {
    Totals in_line;  // Stays in registers.
    reader.read(line, [=, &in_line](Index i, double v, double weight) SOMNMF_LAMBDA {
      if (is_nan(v)) return to.add(i, line, kHidden<T>, 0);
      in_line.add(v * value_scale, weight * weight_scale);
      to.add(i, line, static_cast<T>(v * value_scale), static_cast<T>(weight * weight_scale));
    });
    totals += in_line;
  }
  const double entries = static_cast<double>(view.rows) * static_cast<double>(view.columns);
  if (packing.implicit_zeros) totals.weight += entries - static_cast<double>(stored);
  return totals;
}

/// Buckets the same entries for the other side.
template <class T>
void bucket_across(Buckets<T>& along, const std::vector<Index>& counts, Buckets<T>& across) {
  const auto from = along.writer();
  across.allocate(counts, from.weights != nullptr);
  const auto to = across.writer();
  for (Index tile = 0; tile < along.tiles(); ++tile) {
    for (Index e = along.starts[tile], end = along.ends[tile]; e < end; ++e) {
      to.add(from.indices[e], tile * kTile<T> + from.lanes[e], from.values[e],
             from.weights ? from.weights[e] : 1);
    }
  }
}

}  // namespace somnmf::detail
