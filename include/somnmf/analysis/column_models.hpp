#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "somnmf/analysis/entries.hpp"
#include "somnmf/kernel/gather.hpp"
#include "somnmf/kernel/multiply.hpp"

namespace somnmf::detail::analysis {

/// A count of scalars that fills whole packs of any instruction set.
constexpr Index kWholePacks = 16;

/// The entries of W·H at the rows that each column lists. It borrows H, which is in column order.
template <class Matrix>
class ColumnModels {
  using T = typename Matrix::Scalar;

 public:
  ColumnModels(InstructionSet set, const Matrix& W, const Matrix& H)
      : set_(set), H_(H), rows_(W.rows()), height_(round_up(rows_, kWholePacks)) {
    const Index stride = round_up(std::max<Index>(W.cols(), 1), pack_size<T>(set));
    by_component_ = Matrix::Zero(height_, W.cols());
    by_component_.topRows(rows_) = W;
    by_row_ = Matrix::Zero(stride, rows_);
    by_row_.topRows(W.cols()) = W.transpose();
    own_.resize(stride);
    whole_.resize(height_ * kBlockRows);
    models_.resize(height_);
    places_.resize(height_);
    groups_.resize(height_ / kGroup);
  }

  /// They last until the next call, and may be read up to a multiple of `kWholePacks`.
  const T* operator()(Index j, const Column& column) {
    const auto count = static_cast<Index>(column.size());
    if (count == rows_ && H_.rows() > 0) return whole_column(j);
    for (Index k = 0; k < count; ++k) places_[k] = static_cast<std::uint32_t>(column[k].row);
    std::copy_n(H_.data() + j * H_.rows(), H_.rows(), own_.data());
    const Pairing<T> pairing{by_row_.data(), by_row_.rows(), places_.data(), groups_.data(),
                             round_up(count, kWholePacks)};
    paired_dots(set_, pairing, own_.data(), models_.data());
    return models_.data();
  }

 private:
  /// The next few columns share one pass over W.
  const T* whole_column(Index j) {
    if (j < first_ || j >= end_) {
      first_ = j;
      end_ = std::min<Index>(j + kBlockRows, H_.cols());
      multiply(set_, Product<T>{{&H_(0, j), H_.rows(), 1},
                                by_component_.data(),
                                height_,
                                whole_.data(),
                                height_,
                                end_ - first_,
                                H_.rows(),
                                height_,
                                false});
    }
    return whole_.data() + (j - first_) * height_;
  }

  InstructionSet set_;
  const Matrix& H_;
  Index rows_;
  Index height_;
  Matrix by_component_;
  Matrix by_row_;
  std::vector<T> own_;    ///< The column of H.
  std::vector<T> whole_;  ///< The columns from `first_` to before `end_`.
  Index first_ = 0;
  Index end_ = 0;
  std::vector<T> models_;
  std::vector<std::uint32_t> places_;
  std::vector<std::uint8_t> groups_;  ///< All take the one row of `own_`.
};

}  // namespace somnmf::detail::analysis
