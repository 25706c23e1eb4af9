#pragma once

#include <string>

#include "somnmf/io/table.hpp"

namespace input {

/// The three files of a folder written by 10x Genomics' Cell Ranger, each of them perhaps gzipped.
struct TenxFolder {
  explicit TenxFolder(const std::string& folder);

  /// Adds gene names and barcodes to what was read from `matrix`.
  void label(somnmf::io::Info& info, bool transposed) const;

  std::string matrix;
  std::string features;  ///< genes.tsv before version 3.
  std::string barcodes;
};

}  // namespace input
