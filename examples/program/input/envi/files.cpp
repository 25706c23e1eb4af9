// ENVI keeps the header and the data in two files, and a user may name either.
#include <filesystem>
#include <fstream>

#include "input/envi/store.hpp"
#include "input/formats.hpp"
#include "input/source.hpp"

namespace input {
namespace {

bool is_envi_header(const std::filesystem::path& path) {
  std::error_code error;
  if (!io::detail::is_one_of(path.extension().string(), {".hdr"}) ||
      !std::filesystem::is_regular_file(path, error)) {
    return false;
  }
  std::string word;
  std::ifstream file(path, std::ios::binary);
  file.width(8);
  file >> word;
  return word == "ENVI" || word ==
                               "\xEF\xBB\xBF"
                               "ENVI";
}

bool is_data_extension(const std::filesystem::path& extension) {
  return io::detail::is_one_of(extension.string(),
                               {"", ".img", ".dat", ".raw", ".bin", ".bsq", ".bil", ".bip", ".sli",
                                ".envi", ".cube", ".hyspex"});
}

/// Any other extension may be the data's too, but a table may share its name with an image.
bool has_size_of_data(const std::filesystem::path& file, const std::filesystem::path& header) {
  if (io::detail::is_one_of(file.extension().string(),
                            {".hdr", ".csv", ".tsv", ".txt", ".gct", ".xlsx", ".mtx", ".npy",
                             ".npz", ".mat", ".h5", ".h5ad", ".gz"}))
    return false;
  try {
    std::ifstream text(header, std::ios::binary);
    return static_cast<double>(std::filesystem::file_size(file)) ==
           envi_file_bytes(EnviHeader(text));
  } catch (const std::runtime_error&) {
    return false;
  }
}

std::filesystem::path without_gz(const std::filesystem::path& path) {
  return path.extension() == ".gz" ? path.parent_path() / path.stem() : path;
}

std::string find_envi_data(const std::filesystem::path& header) {
  const std::filesystem::path base = header.parent_path() / header.stem();
  std::error_code error;
  if (std::filesystem::is_regular_file(base, error)) return base.string();
  Labels found, of_its_size;
  const auto folder = header.has_parent_path() ? header.parent_path() : ".";
  for (const auto& entry : std::filesystem::directory_iterator(folder, error)) {
    const auto name = without_gz(entry.path().filename());
    if ((name != header.stem() && name.stem() != header.stem()) || !entry.is_regular_file(error))
      continue;
    if (name == header.stem() || is_data_extension(name.extension()))
      found.push_back(entry.path().string());
    if (has_size_of_data(entry.path(), header)) of_its_size.push_back(entry.path().string());
  }
  if (found.empty()) found = of_its_size;
  if (found.size() == 1) return found[0];
  throw Error("this ENVI header needs one data file beside it, such as " + header.stem().string() +
              ".img, and there are " + std::to_string(found.size()) +
              "; name the data file instead");
}

}  // namespace

std::optional<std::string> find_envi_header(const std::string& path) {
  if (is_envi_header(path)) return path;
  std::filesystem::path data = without_gz(path);
  for (const char* extension : {".hdr", ".HDR"}) {
    for (const std::string& name : {path, data.string()}) {
      if (is_envi_header(name + extension)) return name + extension;
    }
    const auto sibling = std::filesystem::path(data).replace_extension(extension);
    if (is_envi_header(sibling) &&
        (is_data_extension(data.extension()) || has_size_of_data(path, sibling)))
      return sibling.string();
  }
  return std::nullopt;
}

StorePointer open_envi(const std::string& path, const std::string& header_path,
                       const Request& request) {
  if (!request.options.matrix.empty()) throw Error("--matrix: this file holds only one matrix");
  std::ifstream file(header_path, std::ios::binary);
  const EnviHeader header(file);
  check_envi_file_type(header);
  const std::string data = path == header_path ? find_envi_data(header_path) : path;
  const std::int64_t offset = header.count("header offset", 0);
  if (header.count("file compression", 0) == 0 && without_gz(data) == data) {
    return envi_store(header, Bytes(data, offset), request.options);
  }
  request.need_whole("gzipped ENVI data");
  Source source(data, request.options.max_expansion);
  return envi_store(header, Bytes(source.stream().ignore(offset), io::detail::memory_limit() / 2),
                    request.options);
}

}  // namespace input
