#pragma once

#include <Eigen/Core>
#include <ostream>
#include <string>
#include <type_traits>

#include "somnmf/io/detail/bytes.hpp"
#include "somnmf/io/write_file.hpp"

namespace somnmf::io {

/// Writes a float or double matrix in NumPy's format, column by column.
template <class Derived>
void write_npy(std::ostream& out, const Eigen::MatrixBase<Derived>& matrix) {
  using Scalar = typename Derived::Scalar;
  static_assert(std::is_same_v<Scalar, float> || std::is_same_v<Scalar, double>,
                "write_npy takes a matrix of float or double");
  std::string header = std::string("{'descr': '") + (detail::is_little_endian() ? "<f" : ">f") +
                       std::to_string(sizeof(Scalar)) + "', 'fortran_order': True, 'shape': (" +
                       std::to_string(matrix.rows()) + ", " + std::to_string(matrix.cols()) +
                       "), }";
  // With the ten bytes before it, the header ends on a multiple of 64.
  header.resize(117, ' ');
  header += '\n';
  out << detail::npy_magic << '\1' << '\0' << static_cast<char>(header.size()) << '\0' << header;

  using ByColumns = Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor>;
  const Eigen::Ref<const ByColumns> values(matrix);
  for (Eigen::Index j = 0; j < values.cols(); ++j) {
    out.write(reinterpret_cast<const char*>(values.col(j).data()),
              static_cast<std::streamsize>(values.rows() * sizeof(Scalar)));
  }
}

/// As above, replacing the file at `path` atomically.
template <class Derived>
void write_npy(const std::filesystem::path& path, const Eigen::MatrixBase<Derived>& matrix) {
  write_file(path, [&](std::ostream& out) { write_npy(out, matrix); });
}

}  // namespace somnmf::io
