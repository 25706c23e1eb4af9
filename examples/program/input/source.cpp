#include "input/source.hpp"

#include <cerrno>
#include <filesystem>
#include <iostream>
#include <sstream>
#include <string_view>
#include <system_error>
#include <utility>

#include "input/gzip.hpp"
#include "somnmf/io/detail/market/header.hpp"

namespace input {
namespace {

using somnmf::io::Error;
using somnmf::io::detail::starts_with;

/// Gives back the bytes already taken from a stream that cannot seek, and then the rest of it.
class Replay : public std::streambuf {
 public:
  Replay(std::string taken, std::streambuf& rest) : buffer_(std::move(taken)), rest_(rest) {
    setg(buffer_.data(), buffer_.data(), buffer_.data() + buffer_.size());
  }

 private:
  int_type underflow() override {
    buffer_.resize(1 << 16);
    const auto count = rest_.sgetn(buffer_.data(), static_cast<std::streamsize>(buffer_.size()));
    setg(buffer_.data(), buffer_.data(), buffer_.data() + count);
    return count == 0 ? traits_type::eof() : traits_type::to_int_type(buffer_[0]);
  }

  std::string buffer_;
  std::streambuf& rest_;
};

void refuse_other_formats(std::string_view bytes) {
  constexpr std::pair<std::string_view, const char*> signatures[] = {
      {"\xD0\xCF\x11\xE0", "an .xls or an encrypted workbook; save it as .xlsx or CSV"},
      {"PAR1\x15", "a Parquet file; save the table as CSV"},
      {"Octave-1-", "Octave's binary format; write the matrix with save -v7"},
      {"BZh91AY", "compressed with bzip2; decompress it first"},
      {"\xFD\x37zXZ", "compressed with xz; decompress it first"},
      {"\x28\xB5\x2F\xFD", "compressed with zstd; decompress it first"}};
  for (const auto& [signature, what] : signatures) {
    if (starts_with(bytes, signature)) throw Error(std::string("this is ") + what);
  }
  if (is_tiff(bytes))
    throw Error("this is a TIFF image; convert it, as gdal_translate -of ENVI does");
  if (bytes.size() > 262 && bytes.substr(257, 5) == "ustar" && bytes[256] == '\0') {
    throw Error("this is a tar archive; unpack it first");
  }
}

}  // namespace

bool is_tiff(std::string_view first_bytes) {
  using namespace std::string_view_literals;
  const std::string_view start = first_bytes.substr(0, 4);
  return start == "II*\0"sv || start == "II+\0"sv || start == "MM\0*"sv || start == "MM\0+"sv;
}

Source::Source(const std::string& path, double max_expansion)
    : path_(path), expansion_{max_expansion} {
  errno = 0;
  if (path != "-" && !file_.open(path, std::ios::in | std::ios::binary)) {
    throw Error("cannot open it: " + std::generic_category().message(errno));
  }
  stream_.rdbuf(path == "-" ? std::cin.rdbuf() : &file_);
  // Lets the message of a failing layer through.
  stream_.exceptions(std::ios::badbit);
  peek();
  gzipped_ = starts_with(first_bytes_, "\x1F\x8B");
  if (gzipped_) {
    add_layer(decompress_gzip(*stream_.rdbuf(), expansion_));
    peek();
  }
}

void Source::add_layer(std::unique_ptr<std::streambuf> layer) {
  stream_.rdbuf(layer.get());
  layers_.push_back(std::move(layer));
}

void Source::peek() {
  std::streambuf& buffer = *stream_.rdbuf();
  first_bytes_.resize(1024);
  const auto count =
      buffer.sgetn(first_bytes_.data(), static_cast<std::streamsize>(first_bytes_.size()));
  first_bytes_.resize(count);
  if (buffer.pubseekoff(-count, std::ios::cur, std::ios::in) == std::streampos(-1)) {
    add_layer(std::make_unique<Replay>(first_bytes_, buffer));
  }
}

Format Source::format() const {
  std::filesystem::path name = path_;
  if (name.extension() == ".gz") name = name.stem();
  const auto named = [extension = name.extension().string()](std::string_view wanted) {
    return somnmf::io::detail::is_one_of(extension, {wanted});
  };
  // Version 4 has no signature, but starts with a small number.
  if (named(".mat") && first_bytes_.substr(0, 4).find(std::string(2, '\0')) != std::string::npos) {
    return Format::Matlab;
  }
  // The contents decide, but a damaged .mtx or .npy file must not pass for a table of text.
  const Format format = format_by_contents();
  if (format != Format::Delimited) return format;
  return named(".mtx") ? Format::MatrixMarket : named(".npy") ? Format::Npy : format;
}

Format Source::format_by_contents() const {
  if (first_bytes_.empty()) throw Error("it is empty");
  if (starts_with(first_bytes_, somnmf::io::detail::npy_magic)) return Format::Npy;
  if (starts_with(first_bytes_, "PK\3\4") || starts_with(first_bytes_, "PK\5\6"))
    return Format::Zip;
  // HDF5 may follow a block of its writer's own.
  const auto hdf5 = first_bytes_.find("\x89HDF\r\n");
  if (starts_with(first_bytes_, "MATLAB 5.0") || starts_with(first_bytes_, "MATLAB 7.3")) {
    return hdf5 == 512 || first_bytes_[7] == '7' ? Format::MatlabHdf5 : Format::Matlab;
  }
  if (hdf5 == 0 || hdf5 == 512) return Format::Hdf5;
  refuse_other_formats(first_bytes_);

  // The padding completes a UTF-16 character that the end of the first bytes may have cut.
  std::istringstream start(first_bytes_ + std::string(2 + first_bytes_.size() % 2, ' '));
  somnmf::io::detail::Lines lines(start);
  for (bool below_name = false; lines.next(); below_name = starts_with(lines.text(), "# name: ")) {
    if (below_name && starts_with(lines.text(), "# type: ")) return Format::OctaveText;
    // Not only on the first line: as delimited text, the entries would pass for three columns.
    if (somnmf::io::detail::is_market_banner(lines.text())) return Format::MatrixMarket;
    if (lines.text().find(std::string_view("\0\0", 2)) != std::string_view::npos) {
      throw Error(
          "this is binary data of no known format; ENVI data needs its .hdr file beside it");
    }
  }
  return Format::Delimited;
}

}  // namespace input
