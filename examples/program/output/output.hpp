#pragma once

#include <string>

#include "flags/settings.hpp"
#include "running/outcome.hpp"

namespace somnmf::cli {

inline constexpr const char* kH5adName = "factors.h5ad";

/// Cells are the columns of V, unless a file of cells was transposed.
inline bool cells_are_rows(const Settings& settings) {
  return settings.origin.holds_cells && settings.reading.transpose;
}

/// A further result with the shape and the labels of W, or of H.
struct ExtraTable {
  std::string name;
  const Eigen::MatrixXd& values;
  bool is_like_h = false;
};

/// Finds, before the fit, what would keep the results from being written.
void prepare_output(const Settings& settings);

/// Writes all the results, or none of them. Returns what to tell of it.
std::string write_output(const Settings& settings, const Outcome& outcome);

}  // namespace somnmf::cli
