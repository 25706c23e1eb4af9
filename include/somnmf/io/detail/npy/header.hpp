#pragma once

#include <charconv>
#include <cstdint>
#include <istream>
#include <limits>
#include <string>
#include <string_view>
#include <vector>

#include "somnmf/io/detail/bytes.hpp"
#include "somnmf/io/detail/limits.hpp"
#include "somnmf/io/detail/npy/type.hpp"
#include "somnmf/io/detail/text.hpp"

namespace somnmf::io::detail {

struct NpyHeader {
  NpyType type;
  bool fortran_order = false;
  std::vector<Eigen::Index> shape;
  Eigen::Index rows = 0;
  Eigen::Index columns = 0;
  bool seekable = false;
};

/// The Python dictionary that follows the magic string, the version and its own length.
inline std::string read_npy_dictionary(std::istream& in) {
  const auto read = [&](std::size_t count) {
    std::string bytes(count, '\0');
    if (read_bytes(in, bytes.data(), count) < count) throw Error("the .npy header is cut short");
    return bytes;
  };
  if (read(npy_magic.size()) != npy_magic) throw Error("this is not a .npy file");
  const int version = static_cast<unsigned char>(read(2)[0]);
  if (version < 1 || version > 3) {
    throw Error(".npy version " + std::to_string(version) + " is not supported");
  }
  std::size_t length = 0;
  int shift = 0;
  for (const unsigned char byte : read(version == 1 ? 2 : 4)) {
    length |= std::size_t{byte} << shift;
    shift += 8;
  }
  if (length > 1 << 20)
    throw Error("the .npy header claims a length of " + counted(length, "byte"));
  return read(length);
}

[[noreturn]] inline void fail_npy_key(const std::string& key) {
  throw Error("the .npy header has no valid '" + key + "'");
}

/// The dictionary from the value of `key` on.
inline std::string_view npy_value(std::string_view dictionary, const std::string& key) {
  for (const char quote : {'\'', '"'}) {
    const auto at = dictionary.find(quote + key + quote);
    if (at == dictionary.npos) continue;
    const auto rest = trim(dictionary.substr(at + key.size() + 2));
    if (rest.size() > 1 && rest[0] == ':') return trim(rest.substr(1));
  }
  fail_npy_key(key);
}

inline NpyType parse_npy_descr(std::string_view value) {
  if (value[0] == '[') throw Error("a structured array is not a matrix; save a plain array");
  const auto end = value.find(value[0], 1);
  if ((value[0] != '\'' && value[0] != '"') || end == value.npos) fail_npy_key("descr");
  return parse_npy_type(value.substr(1, end - 1));
}

inline std::vector<Eigen::Index> parse_npy_shape(std::string_view value) {
  const auto end = value.find(')');
  if (value[0] != '(' || end == value.npos) fail_npy_key("shape");
  std::vector<Eigen::Index> shape;
  for (value = trim(value.substr(1, end - 1)); !value.empty();) {
    Eigen::Index size = 0;
    const auto [after, error] = std::from_chars(value.data(), value.data() + value.size(), size);
    if (error != std::errc() || size < 0) fail_npy_key("shape");
    shape.push_back(size);
    value.remove_prefix(after - value.data());
    value = trim(value.substr(starts_with(value, "L") ? 1 : 0));  // Python 2 wrote (2L, 3L).
    if (value.empty()) break;
    if (value[0] != ',') fail_npy_key("shape");
    value = trim(value.substr(1));
  }
  return shape;
}

/// Leaves the stream at the first entry. The array may have any number of dimensions.
inline NpyHeader read_npy_array_header(std::istream& in) {
  const std::string dictionary = read_npy_dictionary(in);
  NpyHeader header;
  header.type = parse_npy_descr(npy_value(dictionary, "descr"));
  const auto order = npy_value(dictionary, "fortran_order");
  header.fortran_order = starts_with(order, "True");
  if (!header.fortran_order && !starts_with(order, "False")) fail_npy_key("fortran_order");

  header.shape = parse_npy_shape(npy_value(dictionary, "shape"));
  return header;
}

/// Completes the header of a matrix, having checked that the file holds all its entries.
inline NpyHeader as_npy_matrix(NpyHeader header, std::istream& in) {
  const std::vector<Eigen::Index>& shape = header.shape;
  if (shape.empty() || shape.size() > 2) {
    throw Error("the array is " + std::to_string(shape.size()) +
                "-dimensional; reshape it to a matrix");
  }
  header.rows = shape[0];
  header.columns = shape.size() == 1 ? 1 : shape[1];

  const auto left = bytes_left(in);
  header.seekable = left.has_value();
  const std::int64_t most_entries =
      left.value_or(std::numeric_limits<Eigen::Index>::max()) / header.type.size;
  if (header.columns > 0 && header.rows > most_entries / header.columns) {
    throw Error("the header claims " + shape_text(header.rows, header.columns) + " entries of " +
                counted(header.type.size, "byte") + ", more than the file holds" +
                (left ? " (" + counted(*left, "byte") + ")" : ""));
  }
  return header;
}

inline NpyHeader read_npy_header(std::istream& in) {
  return as_npy_matrix(read_npy_array_header(in), in);
}

}  // namespace somnmf::io::detail
