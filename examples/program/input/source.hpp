#pragma once

#include <fstream>
#include <istream>
#include <memory>
#include <string>
#include <vector>

#include "somnmf/io/error.hpp"

namespace input {

enum class Format { Delimited, MatrixMarket, Npy };

/// The bytes of a file or of standard input ("-"), decompressed if they are gzipped.
class Source {
 public:
  explicit Source(const std::string& path);

  std::istream& stream() { return stream_; }
  bool gzipped() const { return gzipped_; }
  /// Told from the first bytes. Refuses by name the formats that there is no reader for.
  Format format() const;

 private:
  void peek();
  void add_layer(std::unique_ptr<std::streambuf> layer);

  std::filebuf file_;
  std::vector<std::unique_ptr<std::streambuf>> layers_;
  std::istream stream_{nullptr};
  std::string first_bytes_;
  bool gzipped_ = false;
};

/// Returns `use(source)`, and puts the file's name before any failure.
template <class Use>
auto with_source(const std::string& path, Use use) {
  const auto named = [&](const std::string& cause) {
    return somnmf::io::Error((path == "-" ? "standard input" : path) + ": " + cause);
  };
  try {
    Source source(path);
    return use(source);
  } catch (const std::bad_alloc&) {
    throw named("there is not enough memory to read it");
  } catch (const std::runtime_error& error) {
    throw named(error.what());
  }
}

}  // namespace input
