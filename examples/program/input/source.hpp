#pragma once

#include <fstream>
#include <istream>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "input/limits.hpp"

namespace input {

enum class Format { Delimited, MatrixMarket, Npy, Hdf5, Matlab, MatlabHdf5, OctaveText, Zip };

bool is_tiff(std::string_view first_bytes);

/// The bytes of a file or of standard input ("-"), decompressed if they are gzipped.
class Source {
 public:
  Source(const std::string& path, double max_expansion);

  std::istream& stream() { return stream_; }
  bool gzipped() const { return gzipped_; }
  /// A file whose own bytes are the contents, and can be read at any place.
  bool is_plain_file() const { return path_ != "-" && layers_.empty(); }
  /// Of the gzip data that has been read so far.
  double packed_bytes() const { return expansion_.file_bytes; }
  /// Told from the first bytes. Refuses by name the formats that there is no reader for.
  Format format() const;

 private:
  Format format_by_contents() const;
  void peek();
  void add_layer(std::unique_ptr<std::streambuf> layer);

  std::string path_;
  Expansion expansion_;
  std::filebuf file_;
  std::vector<std::unique_ptr<std::streambuf>> layers_;
  std::istream stream_{nullptr};
  std::string first_bytes_;
  bool gzipped_ = false;
};

/// Returns `step()`, and puts the file's name before any failure.
template <class Step>
auto naming(const std::string& path, const Step& step) {
  const auto named = [&](const std::string& cause) {
    return somnmf::io::Error((path == "-" ? "standard input" : path) + ": " + cause);
  };
  try {
    return step();
  } catch (const std::bad_alloc&) {
    throw named("there is not enough memory to read it");
  } catch (const std::runtime_error& error) {
    throw named(error.what());
  }
}

}  // namespace input
