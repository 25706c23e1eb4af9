#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <limits>

#include "somnmf/call.hpp"
#include "somnmf/kernel/multiply.hpp"
#include "somnmf/kernel/shuffle.hpp"
#include "somnmf/kernel/team.hpp"

namespace somnmf::detail {

/// The one product that an online fit adds to the solvers': X·Hᵀ, where X is a batch V, or its
/// ratio to the model, V / (W·H).
template <class T>
class BatchSums {
 public:
  template <class Codes>
  BatchSums(const Team& team, const Eigen::MatrixBase<Codes>& H)
      : team_(team),
        rank_(H.rows()),
        stride_(round_up(rank_, pack_size<T>(team.set()))),
        unit_(std::max<double>(H.maxCoeff(), std::numeric_limits<T>::min())),
        codes_(stride_, H.cols()) {
    for (Index first = 0; first < H.cols(); first += kSide) {
      auto block = codes_.middleCols(first, std::min(kSide, H.cols() - first));
      block.setZero();
      for (Index r = 0; r < rank_; ++r) {
        block.row(r) = (H.row(r).segment(first, block.cols()).template cast<double>() * (1 / unit_))
                           .template cast<T>();
      }
    }
  }

  /// H·Hᵀ
  Eigen::MatrixXd gram() const {
    Matrix by_row = Matrix::Zero(stride_, rank_);
    for (Index first = 0; first < codes_.cols(); first += 2 * kSide) {
      const T* const block = &codes_(0, first);
      multiply<T>(team_.set(), {{block, 1, stride_},
                                block,
                                stride_,
                                by_row.data(),
                                stride_,
                                rank_,
                                std::min(2 * kSide, codes_.cols() - first),
                                stride_,
                                true});
    }
    return by_row.topRows(rank_).template cast<double>() * unit_ * unit_;
  }

  Eigen::MatrixXd of_values(const MatrixView<T>& V) const { return sums(V, {}); }

  Eigen::MatrixXd of_ratios(const MatrixView<T>& V, const Eigen::MatrixXd& W) const {
    return sums(V, (W * unit_).template cast<T>());
  }

 private:
  using Matrix = Eigen::MatrixX<T>;
  static constexpr Index kSide = 64;  ///< Of a square of V that is worked on in the cache.

  template <class Values>
  static Matrix padded(const Values& values, Index rows) {
    Matrix matrix = Matrix::Zero(rows, values.cols());
    matrix.topRows(values.rows()) = values;
    return matrix;
  }

  /// An empty W stands for the values themselves.
  Eigen::MatrixXd sums(const MatrixView<T>& V, const Matrix& W) const {
    Matrix by_row = Matrix::Zero(stride_, V.rows);
    if (V.sparse) {
      add_sparse(V, W.size() > 0 ? padded(W.transpose(), stride_) : Matrix(), by_row);
    } else {
      add_dense(V, W, by_row);
    }
    Eigen::MatrixXd found(V.rows, rank_);
    for (Index first = 0; first < V.rows; first += kSide) {
      const Index count = std::min(kSide, V.rows - first);
      found.middleRows(first, count) =
          by_row.block(0, first, rank_, count).transpose().template cast<double>() * unit_;
    }
    return found;
  }

  void add_sparse(const MatrixView<T>& V, const Matrix& w_by_row, Matrix& by_row) const {
    const T* const w = w_by_row.size() > 0 ? w_by_row.data() : nullptr;
    vectorized<T>(team_.set(), [&V, w, stride = stride_, codes = codes_.data(),
                                sums = by_row.data()](auto tag) SOMNMF_LAMBDA {
      using P = typename decltype(tag)::Pack;
      for (Index line = 0; line < V.lines(); ++line) {
        V.for_each_in(line, [=, by_rows = V.row_major](Index position, double x) SOMNMF_LAMBDA {
          const Index row = (by_rows ? line : position) * stride;
          const T* const code = codes + (by_rows ? position : line) * stride;
          if (w) {
            P model;
            for (Index k = 0; k < stride; k += P::kSize)
              model = fma(P::load(w + row + k), P::load(code + k), model);
            x /= std::max<double>(sum_of_lanes(model), kLeastModel);
          }
          for (Index k = 0; k < stride; k += P::kSize) {
            fma(P(x), P::load(code + k), P::load(sums + row + k)).store(sums + row + k);
          }
        });
      }
    });
  }

  void add_dense(const MatrixView<T>& V, const Matrix& W, Matrix& by_row) const {
    const bool ratios = W.size() > 0;
    const Matrix left = ratios ? padded(W, round_up(V.rows, kSide)) : Matrix();
    const Matrix right = ratios ? padded(codes_.transpose(), round_up(V.columns, kSide)) : Matrix();
    const auto add_rows = [&](Index item, int /*thread*/) {
      const Index row = item * kSide;
      T square[kSide * kSide];
      for (Index column = 0; column < V.columns; column += kSide) {
        const T* x = V.values + (V.row_major ? V.begin(row) + column : V.begin(column) + row);
        Index line_stride = V.line_stride;
        if (ratios) {
          V.row_major ? divide(V, left, row, right, column, square)
                      : divide(V, right, column, left, row, square);
          x = square;
          line_stride = kSide;
        }
        const Coefficients<T> a{x, V.row_major ? line_stride : 1, V.row_major ? 1 : line_stride};
        multiply<T>(team_.set(), {a, &codes_(0, column), stride_, &by_row(0, row), stride_,
                                  std::min(kSide, V.rows - row),
                                  std::min(kSide, V.columns - column), stride_, true});
      }
    };
    team_.for_each(divide_up(V.rows, kSide), V.rows * V.columns * rank_, add_rows);
  }

  /// Fills `square` with V over the model, from this line of V and this position in it.
  void divide(const MatrixView<T>& V, const Matrix& of_lines, Index line,
              const Matrix& of_positions, Index position, T* square) const {
    const Index lines = std::min(kSide, V.lines() - line);
    const Index length = std::min(kSide, V.line_length() - position);
    multiply<T>(team_.set(), {{&of_lines(line, 0), 1, of_lines.rows()},
                              &of_positions(position, 0),
                              of_positions.rows(),
                              square,
                              kSide,
                              lines,
                              rank_,
                              kSide,
                              false});
    for (Index k = 0; k < lines; ++k) {
      const Eigen::Map<const Eigen::ArrayX<T>> v(V.values + V.begin(line + k) + position, length);
      Eigen::Map<Eigen::ArrayX<T>> model(square + k * kSide, length);
      model = v / model.max(kLeastModel);
    }
  }

  /// Keeps 0 / 0 at zero.
  static constexpr T kLeastModel = std::numeric_limits<T>::min();

  const Team& team_;
  Index rank_;
  Index stride_;  ///< The rank, in whole packs.
  double unit_;   ///< H's largest entry. Without it, V·Hᵀ would overflow in float.
  Matrix codes_;
};

}  // namespace somnmf::detail
