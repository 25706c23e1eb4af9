#pragma once

#include <algorithm>
#include <istream>
#include <string>
#include <vector>

#include "somnmf/io/detail/npy/header.hpp"
#include "somnmf/io/detail/number.hpp"

namespace somnmf::io::detail {

/// Reads and checks runs of a .npy file's entries, addressed by their place in the file.
template <class Scalar>
class NpyEntries {
 public:
  NpyEntries(std::istream& in, const NpyHeader& header, bool allow_missing)
      : in_(in),
        header_(header),
        allow_missing_(allow_missing),
        bytes_(chunk * header.type.size),
        decoded_(chunk) {}

  void read(Eigen::Index first, Eigen::Index count, Scalar* out) {
    move_to(first);
    const NpyType& type = header_.type;
    const bool as_stored = type.kind == 'f' && type.size == sizeof(Scalar) && !type.swapped;
    for (Eigen::Index done = 0; done < count; done += chunk) {
      const Eigen::Index length = std::min(chunk, count - done);
      if (as_stored) {
        fetch(reinterpret_cast<char*>(out + done), length);
        check(out + done, length);
      } else {
        fetch(bytes_.data(), length);
        decode_npy(type, bytes_.data(), length, decoded_.data());
        if (type.kind == 'f') check(decoded_.data(), length);
        Run<Scalar>(out + done, length) =
            Run<double>(decoded_.data(), length).template cast<Scalar>();
      }
    }
  }

  /// Backwards only if the stream can seek.
  void move_to(Eigen::Index entry) {
    // Reading through a short gap is cheaper than a seek, which drops the stream's buffer.
    const auto gap = (entry - position_) * header_.type.size;
    if (header_.seekable && (gap < 0 || gap > 8192)) {
      in_.seekg(gap, std::ios::cur);
      position_ = entry;
    }
    while (position_ < entry) fetch(bytes_.data(), std::min(chunk, entry - position_));
  }

 private:
  template <class Number>
  using Run = Eigen::Map<Eigen::Array<Number, Eigen::Dynamic, 1>>;

  static constexpr Eigen::Index chunk = 1 << 14;

  void fetch(char* out, Eigen::Index count) {
    const auto size = static_cast<std::size_t>(count) * header_.type.size;
    if (read_bytes(in_, out, size) < size) {
      throw Error("the file ends before the " + shape_text(header_.rows, header_.columns) +
                  " entries that its header claims");
    }
    position_ += count;
  }

  /// Checks the `count` entries fetched last.
  template <class Number>
  void check(Number* values, Eigen::Index count) const {
    // One vectorized sum clears almost every run.
    if (fits<Scalar>(Run<Number>(values, count).abs().sum())) return;
    for (Eigen::Index k = 0; k < count; ++k) {
      const char* objection = objection_to<Scalar>(values[k], allow_missing_);
      if (!objection) continue;
      const Eigen::Index entry = position_ - count + k;
      const auto row = header_.fortran_order ? entry % header_.rows : entry / header_.columns;
      const auto column = header_.fortran_order ? entry / header_.rows : entry % header_.columns;
      throw Error(std::string(is_nan(values[k]) ? "the NaN" : "the entry") + " at row " +
                  std::to_string(row) + ", column " + std::to_string(column) +
                  " (counting from 0) " + objection);
    }
  }

  std::istream& in_;
  const NpyHeader& header_;
  bool allow_missing_;
  Eigen::Index position_ = 0;
  std::vector<char> bytes_;
  std::vector<double> decoded_;
};

}  // namespace somnmf::io::detail
