#pragma once

#include "somnmf/front/table.hpp"

namespace somnmf::detail::front {

/// The request for a process that holds `count` of V's columns, from `first` on: each matrix that
/// has a column for every one of V's is cut likewise.
inline Request own_part(Request request, Index first, Index count, Index all_columns) {
  for (const Option& option : options_of(request)) {
    auto* const matrix = option.as<Eigen::MatrixXd>();
    if (matrix == nullptr || matrix->size() == 0 || option.axes[1] != Dimension::Columns) continue;
    if (matrix->cols() != all_columns) {
      refuse({"`", option.name.c_str(), "` has ", matrix->cols(),
              " columns, but must have as many as V, ", all_columns});
    }
    *matrix = matrix->middleCols(first, count).eval();
  }
  return request;
}

}  // namespace somnmf::detail::front
