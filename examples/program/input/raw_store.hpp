#pragma once

#include <istream>
#include <memory>
#include <optional>
#include <string>

#include "input/store.hpp"
#include "somnmf/io/detail/npy/type.hpp"

namespace input {

using NumberType = io::detail::NpyType;

/// Bytes that can be read at any place, from any thread.
class Bytes {
 public:
  /// Of a file, from `offset` on.
  Bytes(const std::string& path, std::int64_t offset);
  /// Of the rest of a stream, but no more than `most`.
  Bytes(std::istream& in, double most);
  /// In memory that `data` keeps alive.
  Bytes(std::shared_ptr<const char> data, std::int64_t size)
      : data_(std::move(data)), size_(size) {}

  std::int64_t size() const { return size_; }
  void read(std::int64_t offset, std::size_t count, char* out) const;

 private:
  std::shared_ptr<const int> file_;
  std::shared_ptr<const char> data_;
  std::int64_t offset_ = 0;
  std::int64_t size_ = 0;
};

/// An array of two or three dimensions, with nothing between its entries.
struct RawArray {
  NumberType type;
  std::vector<Index> shape;
  bool fortran_order = false;

  double bytes() const;
};

/// A matrix, or a cube as bands x pixels. The rows take turns in runs of entries: of one entry if
/// the array is stored by columns, of a line of pixels if it is interleaved by line, or of a whole
/// row.
class RawStore final : public DenseStore {
 public:
  /// `band_axis` counts from 1, and matters for a cube only. Throws if the bytes are too few.
  RawStore(Bytes bytes, const RawArray& array, int band_axis);

  void fill(ColumnRange lines, ColumnRange within, Numbers out) override;

  /// Entries from `low` to `high` are read as NaN.
  struct Gap {
    double low = 0;
    double high = 0;
  };
  std::optional<Gap> gap;
  /// The other entries are divided by this.
  double scale = 1;

 private:
  void arrange_cube(const RawArray& array, int band_axis);
  template <class Scalar>
  void adjust(Scalar* entries, Index count) const;
  template <class Scalar>
  void decode(Index first, Index count, Scalar* out) const;

  Bytes bytes_;
  NumberType type_;
  Index rows_ = 0;  // Before any transposition.
  Index run_ = 1;
};

}  // namespace input
