#include "input/raw_store.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <system_error>

namespace input {

Bytes::Bytes(const std::string& path, std::int64_t offset) : offset_(offset) {
  const int descriptor = ::open(path.c_str(), O_RDONLY);
  if (descriptor < 0) throw Error("cannot open it: " + std::generic_category().message(errno));
  file_.reset(new int(descriptor), [](const int* file) {
    ::close(*file);
    delete file;
  });
  size_ = std::max<std::int64_t>(::lseek(descriptor, 0, SEEK_END) - offset, 0);
}

Bytes::Bytes(std::istream& in, double most) {
  const auto all = std::make_shared<std::string>();
  std::string piece(1 << 16, '\0');
  while (static_cast<double>(all->size()) <= most) {
    const std::size_t count = io::detail::read_bytes(in, piece.data(), piece.size());
    if (count == 0) break;
    all->append(piece, 0, count);
  }
  data_ = {all, all->data()};
  size_ = static_cast<std::int64_t>(all->size());
}

void Bytes::read(std::int64_t offset, std::size_t count, char* out) const {
  if (!file_) {
    std::memcpy(out, data_.get() + offset, count);
    return;
  }
  for (offset += offset_; count > 0;) {
    const ssize_t got = ::pread(*file_, out, std::min<std::size_t>(count, 1 << 30), offset);
    if (got < 0 && errno == EINTR) continue;
    if (got < 0) throw Error("reading failed: " + std::generic_category().message(errno));
    if (got == 0) throw Error("the file has changed since it was opened");
    out += got;
    offset += got;
    count -= got;
  }
}

double RawArray::bytes() const {
  double product = type.size;
  for (const Index size : shape) product *= static_cast<double>(size);
  return product;
}

RawStore::RawStore(Bytes bytes, const RawArray& array, int band_axis)
    : bytes_(std::move(bytes)), type_(array.type) {
  std::string shape;
  for (const Index size : array.shape) shape += (shape.empty() ? "" : " x ") + std::to_string(size);
  if (array.bytes() == 0) throw Error("the array is empty: " + shape);
  if (array.bytes() > static_cast<double>(bytes_.size())) {
    throw Error("the header claims " + shape + " entries of " + counted(type_.size, "byte") +
                ", more than the file holds (" + counted(bytes_.size(), "byte") + ")");
  }
  info.description = type_.name();
  if (array.shape.size() == 3) {
    arrange_cube(array, band_axis);
  } else {
    info.rows = array.shape[0];
    info.columns = array.shape[1];
    run_ = array.fortran_order ? 1 : info.columns;
  }
  rows_ = info.rows;
  info.entries = info.rows * info.columns;
  by_columns = run_ == 1;
}

void RawStore::arrange_cube(const RawArray& array, int band_axis) {
  if (band_axis < 1 || band_axis > 3) throw Error("--band-axis must be 1, 2 or 3");
  const Index height = origin.image_height = array.shape[band_axis == 1 ? 1 : 0];
  const Index width = origin.image_width = array.shape[band_axis == 3 ? 1 : 2];
  info.rows = array.shape[band_axis - 1];
  info.columns = height * width;
  for (int axis = 1; axis <= 3; ++axis) {
    if (array.fortran_order ? axis < band_axis : axis > band_axis) run_ *= array.shape[axis - 1];
  }
  info.description += ", a cube of " + io::detail::shape_text(height, width) + " pixels and " +
                      counted(info.rows, "band");
  if (!array.fortran_order) return;
  // Pixels run row by row, whichever way the file stores them.
  std::vector<Index>& order = kept.columns.emplace();
  for (Index pixel = 0; pixel < info.columns; ++pixel) {
    order.push_back(pixel / width + pixel % width * height);
  }
}

template <class Scalar>
void RawStore::adjust(Scalar* entries, Index count) const {
  if (gap) {
    const auto in_gap = [range = *gap](double entry) {
      return entry >= range.low && entry <= range.high;
    };
    std::replace_if(entries, entries + count, in_gap, io::detail::not_a_number<Scalar>());
  }
  if (scale != 1) Eigen::Map<Eigen::ArrayX<Scalar>>(entries, count) /= static_cast<Scalar>(scale);
}

template <class Scalar>
void RawStore::decode(Index first, Index count, Scalar* out) const {
  const std::size_t size = type_.size;
  if (type_.kind == 'f' && size == sizeof(Scalar) && !type_.swapped) {
    bytes_.read(first * type_.size, count * size, reinterpret_cast<char*>(out));
    return adjust(out, count);
  }
  constexpr Index kPiece = 1 << 11;
  char stored[kPiece * sizeof(long double)];
  double decoded[kPiece];
  for (Index done = 0; done < count; done += kPiece) {
    const Index length = std::min(kPiece, count - done);
    bytes_.read((first + done) * type_.size, length * size, stored);
    io::detail::decode_npy(type_, stored, length, decoded);
    adjust(decoded, length);
    std::copy_n(decoded, length, out + done);
  }
}

void RawStore::fill(ColumnRange lines, ColumnRange within, Numbers out) {
  const auto gather = [&](auto* next) {
    if (within.count == line_length() && (run_ == 1 || run_ == within.count)) {
      return decode(lines.first * within.count, lines.count * within.count, next);
    }
    // In the order of the file, so that the system can read ahead.
    const Index run = run_ == 1 ? rows_ : run_;
    const Index end = within.first + within.count;
    for (Index at = within.first; at < end; at += run - at % run) {
      const Index count = std::min(run - at % run, end - at);
      for (Index k = 0; k < lines.count; ++k) {
        decode((at / run * rows_ + lines.first + k) * run + at % run, count,
               next + k * within.count + (at - within.first));
      }
    }
  };
  std::visit(gather, out);
}

}  // namespace input
