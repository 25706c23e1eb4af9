#pragma once

#include <string>
#include <vector>

#include "somnmf/io/error.hpp"
#include "somnmf/io/table.hpp"

namespace input {

using Eigen::Index;
using somnmf::io::ColumnRange;
using somnmf::io::Dense;
using somnmf::io::Error;
using somnmf::io::Info;
using somnmf::io::Sparse;
using somnmf::io::Table;
using Labels = std::vector<std::string>;

struct Options : somnmf::io::ReadOptions {
  Options() = default;
  // NOLINTNEXTLINE(google-explicit-constructor): most files need no further options.
  Options(const somnmf::io::ReadOptions& reading) : somnmf::io::ReadOptions(reading) {}

  /// The variable, sheet, layer or feature type. A path may end in ":NAME" instead.
  std::string matrix;
  /// In place of X, for a factor that an .h5ad file holds.
  std::string h5ad_factor;
  /// Which axis of a three-dimensional array runs over the bands, from 1.
  int band_axis = 3;
  /// Read an ENVI file's bad bands and its ignore value as data.
  bool keep_flagged = false;
  /// How many times its own size a file may expand to, once that is much memory.
  double max_expansion = 250;
  /// In nanometres: the unit to give an ENVI file's wavelengths in, so that they pair with those of
  /// another file. Zero leaves them as they are.
  double wavelength_unit = 0;

  /// Whether any option says how a table is laid out.
  bool has_layout() const {
    return header || row_labels || delimiter || decimal || skip_lines > 0 || last_line ||
           header_rows || !label_columns.empty() || !skip_columns.empty() || !keep_columns.empty();
  }

  Options without_layout() const {
    Options plain = *this;
    static_cast<somnmf::io::ReadOptions&>(plain) = {};
    plain.missing = missing;
    plain.transpose = transpose;
    return plain;
  }
};

/// What a file says beyond its matrix and its labels, for the report and the writers.
struct Origin {
  /// Of an image cube, whose pixels run row by row; otherwise zero.
  Index image_height = 0;
  Index image_width = 0;
  bool envi = false;
  std::string georeference;    ///< Lines of the ENVI header.
  double wavelength_unit = 0;  ///< In nanometres, if the file states it.
  /// The file itself marks some entries as missing, and they are read as NaN.
  bool has_gaps = false;
  std::vector<bool> empty_pixels;  ///< Those with nothing but gaps, if there are gaps.
  bool holds_cells = false;        ///< As columns, before any transposition.
  bool is_text = false;            ///< The options on layout apply.
};

}  // namespace input
