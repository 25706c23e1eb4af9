#pragma once

#include <filesystem>
#include <string>

#include "flags/settings.hpp"
#include "running/outcome.hpp"

namespace somnmf::cli {

inline constexpr const char* kH5adName = "factors.h5ad";

/// Cells are the columns of V, unless a file of cells was transposed.
inline bool cells_are_rows(const Settings& settings) {
  return settings.origin.holds_cells && settings.reading.transpose;
}

/// A further result with the shape and the labels of W.
struct ExtraTable {
  std::string name;
  Eigen::MatrixXd values;
};

/// Makes the folder that a flag names, and throws std::invalid_argument if it cannot be written.
void prepare_folder(const std::string& flag, const std::filesystem::path& folder);

/// Finds, before the fit, what would keep the results from being written.
void prepare_output(const Settings& settings, const Labels& extra_names = {});

/// Writes all the results, or none of them. Returns their names.
std::string write_output(const Settings& settings, const Outcome& outcome,
                         const std::vector<ExtraTable>& extras = {});

}  // namespace somnmf::cli
