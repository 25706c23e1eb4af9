#include "input/formats.hpp"

#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <utility>

#include "input/held_store.hpp"
#include "input/raw_store.hpp"
#include "input/source.hpp"
#include "somnmf/io/read_delimited.hpp"
#include "somnmf/io/read_matrix_market.hpp"
#include "somnmf/io/read_npy.hpp"

namespace input {
namespace {

void expect_end(std::istream& in) {
  // Reaching the end also makes zlib verify its checksum.
  if (in.peek() != std::istream::traits_type::eof()) {
    throw Error("more bytes follow the array that the header describes");
  }
}

/// Matrix Market, or a gzipped .npy file, which is scanned from its start for every range.
class ScannedStore final : public Store {
 public:
  ScannedStore(std::string path, Format format, Request request)
      : path_(std::move(path)), format_(format), request_(std::move(request)) {
    Source source(path_, request_.options.max_expansion);
    info = format == Format::Npy ? io::read_npy_info(source.stream(), request_.options)
                                 : io::read_matrix_market_info(source.stream(), request_.options);
    checked = slow = true;
  }

  void read(ColumnRange columns, AnyMatrix matrix) override {
    std::visit([&](auto* block) { scan(columns, *block); }, matrix);
  }

  std::vector<Index> entries_per_column() override {
    if (!info.sparse) return Store::entries_per_column();
    Source source(path_, request_.options.max_expansion);
    return io::count_matrix_market_entries(source.stream(), request_.options);
  }

 private:
  template <class Matrix>
  void scan(ColumnRange columns, Matrix& block) const {
    using Scalar = typename Matrix::Scalar;
    Source source(path_, request_.options.max_expansion);
    std::istream& in = source.stream();
    auto table = format_ == Format::Npy
                     ? io::read_npy<Scalar>(in, request_.options, columns)
                     : io::read_matrix_market<Scalar>(in, request_.options, columns);
    if (format_ == Format::Npy) expect_end(in);
    if (table.rows != info.rows || table.columns != info.columns || table.entries != info.entries) {
      throw Error("the file has changed since it was opened");
    }
    block.swap(std::get<Matrix>(table.values));
  }

  std::string path_;
  Format format_;
  Request request_;
};

StorePointer raw_array(Bytes bytes, const io::detail::NpyHeader& header, const Options& options) {
  RawArray array{header.type, header.shape, header.fortran_order};
  if (array.shape.size() == 1) array.shape.push_back(1);
  const bool longer = static_cast<double>(bytes.size()) > array.bytes();
  auto store = std::make_unique<RawStore>(std::move(bytes), array, options.band_axis);
  if (longer) throw Error("more bytes follow the array that the header describes");
  store->info.description.insert(0, "NumPy array of ");
  if (header.shape.size() == 1) store->info.description += ", 1-dimensional, read as one column";
  return oriented(std::move(store), options);
}

StorePointer open_npy(const std::string& path, Source& source, const Request& request) {
  if (!source.is_plain_file()) {
    if (!request.in_blocks) return hold_array(source.stream(), request);
    return std::make_unique<ScannedStore>(path, Format::Npy, request);
  }
  std::istream& in = source.stream();
  const auto header = io::detail::read_npy_array_header(in);
  if (header.shape.size() != 3) {
    io::detail::as_npy_matrix(header, in);
    if (!request.in_blocks) return hold_array(in.seekg(0), request);
  }
  if (header.shape.size() == 3 && header.fortran_order)
    request.need_whole("a cube in Fortran order");
  return raw_array(Bytes(path, in.tellg()), header, request.options);
}

/// The libraries read from files, so what is piped or gzipped is first written out.
class Spooled {
 public:
  explicit Spooled(std::istream& in)
      : path((std::filesystem::temp_directory_path() / "somnmf-XXXXXX").string()) {
    const int descriptor = ::mkstemp(path.data());
    if (descriptor < 0) fail();
    ::close(descriptor);
    remover_.reset(&path, [](const std::string* name) { ::unlink(name->c_str()); });
    std::ofstream out(path, std::ios::binary);
    std::string piece(1 << 16, '\0');
    while (const std::size_t count = io::detail::read_bytes(in, piece.data(), piece.size())) {
      if (!out.write(piece.data(), static_cast<std::streamsize>(count))) fail();
    }
    if (!out.flush()) fail();
  }

  std::string path;

 private:
  [[noreturn]] void fail() const {
    throw Error("cannot unpack it to " + path + "; point TMPDIR at a folder with room");
  }

  std::shared_ptr<const std::string> remover_;
};

StorePointer open_container(Format format, const std::string& path, Source& source,
                            Request request) {
  std::optional<Spooled> copy;
  if (!source.is_plain_file()) copy.emplace(source.stream());
  const std::string& file = copy ? copy->path : path;
  request.expansion.file_bytes = source.gzipped()
                                     ? source.packed_bytes()
                                     : static_cast<double>(std::filesystem::file_size(file));
  if (format == Format::Hdf5) return open_hdf5(file, request);
  if (format == Format::MatlabHdf5) return open_matlab_hdf5(file, request);
  return format == Format::Matlab ? open_matlab(file, request) : open_zip(file, request);
}

StorePointer open_format(const std::string& path, Source& source, const Request& request) {
  const Format format = source.format();
  if (format == Format::Hdf5 || format == Format::Matlab || format == Format::MatlabHdf5 ||
      format == Format::Zip) {
    return open_container(format, path, source, request);
  }
  if (format == Format::OctaveText) return hold_octave_text(source.stream(), request);
  if (!request.options.matrix.empty()) throw Error("--matrix: this file holds only one matrix");
  if (format == Format::Npy) return open_npy(path, source, request);
  if (format == Format::Delimited) return hold_text(source.stream(), request);
  if (request.in_blocks) return std::make_unique<ScannedStore>(path, format, request);
  return hold(request, [&](auto scalar) {
    return io::read_matrix_market<decltype(scalar)>(source.stream(), request.options);
  });
}

}  // namespace

StorePointer hold_array(std::istream& in, const Request& request) {
  const auto header = io::detail::read_npy_array_header(in);
  if (header.shape.size() == 3) {
    const double bytes = RawArray{header.type, header.shape}.bytes();
    io::detail::require_memory(bytes, header.shape[0], header.shape[1]);
    return raw_array(Bytes(in, bytes), header, request.options);
  }
  const auto matrix = io::detail::as_npy_matrix(header, in);
  StorePointer store = hold(request, [&](auto scalar) {
    return io::detail::read_npy_entries<decltype(scalar)>(in, matrix, request.options, {});
  });
  expect_end(in);
  return store;
}

StorePointer hold_text(std::istream& in, const Request& request) {
  request.need_whole("delimited text");
  StorePointer store = hold(request, [&](auto scalar) {
    return io::read_delimited<decltype(scalar)>(in, request.options);
  });
  store->origin.is_text = true;
  return store;
}

StorePointer open_file(const std::string& path, const Request& request) {
  std::error_code error;
  if (request.in_blocks && (path == "-" || std::filesystem::is_other(path, error))) {
    throw Error("standard input and pipes cannot be read in blocks; give a file");
  }
  Source source(path, request.options.max_expansion);
  StorePointer store = open_format(path, source, request);
  if (source.gzipped()) store->info.description += ", gzipped";
  return store;
}

StorePointer open_store(const std::string& path, Request request) {
  request.name = path;
  request.expansion.ratio = request.options.max_expansion;
  std::error_code error;
  if (path == "-") return open_file(path, request);
  if (std::filesystem::is_directory(path, error)) return open_tenx_folder(path, request);
  if (const auto header = find_envi_header(path)) return open_envi(path, *header, request);
  return open_file(path, request);
}

}  // namespace input
