#pragma once

#include <Eigen/Core>
#include <Eigen/SparseCore>
#include <optional>
#include <string>
#include <variant>
#include <vector>

namespace somnmf::io {

/// By columns, whatever Eigen's default order.
template <class Scalar>
using Dense = Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor>;
template <class Scalar>
using Sparse = Eigen::SparseMatrix<Scalar>;

/// What a file says about its matrix, apart from the entries.
struct Info {
  Eigen::Index rows = 0;
  Eigen::Index columns = 0;
  bool sparse = false;
  /// Entries in the whole matrix: `rows * columns` if dense, an upper bound if sparse.
  Eigen::Index entries = 0;
  /// UTF-8. Either one for each row (or column), or none.
  std::vector<std::string> row_labels;
  std::vector<std::string> column_labels;
  /// What the file was taken to be, in one line for the user to check.
  std::string description;
  /// Sentences on what was read or set aside although the user may not mean it to be.
  std::vector<std::string> warnings{};
};

/// A matrix read from a file. Matrix Market's coordinate format is sparse; all else is dense.
template <class Scalar>
struct Table : Info {
  std::variant<Dense<Scalar>, Sparse<Scalar>> values;
};

/// What is left unset is detected. All but `missing` and `transpose` apply to delimited text only.
struct ReadOptions {
  /// Read empty, NA and NaN cells as NaN instead of refusing them.
  bool missing = false;
  /// Swap rows and columns, with their labels. The options below describe the file as stored.
  bool transpose = false;
  /// Whether the first row holds column labels.
  std::optional<bool> header;
  /// Whether the first column holds row labels.
  std::optional<bool> row_labels;
  /// A space stands for any run of spaces and tabs.
  std::optional<char> delimiter;
  /// The decimal mark, '.' or ','. The other one may then group thousands.
  std::optional<char> decimal;
  /// Lines to pass over before the table.
  int skip_lines = 0;
  /// How many rows the header has. The first holds the column labels.
  std::optional<int> header_rows{};
  /// Columns that together label the rows, that are left out, and that hold data whatever they look
  /// like. Each item is a name, a number from 1, a range such as "2:6", or those joined by commas.
  std::vector<std::string> label_columns{};
  std::vector<std::string> skip_columns{};
  std::vector<std::string> keep_columns{};
  /// The line on which the table ends, counted from 1 at the top of the file.
  std::optional<int> last_line{};
};

/// The columns `first` to `first + count - 1`, counted from 0 and after any transposition.
struct ColumnRange {
  Eigen::Index first = 0;
  Eigen::Index count = 0;
};

}  // namespace somnmf::io
