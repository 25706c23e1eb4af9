#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>
#include <string>
#include <string_view>

#include "somnmf/io/detail/bytes.hpp"
#include "somnmf/io/detail/number.hpp"

namespace somnmf::io::detail {

struct NpyType {
  char kind = 'f';  ///< NumPy's letter: b, i, u or f.
  int size = 8;
  bool swapped = false;  ///< The byte order is not this machine's.

  std::string name() const {
    if (kind == 'b') return "bool";
    return (kind == 'f' ? "float" : kind == 'i' ? "int" : "uint") + std::to_string(8 * size);
  }
};

struct Bool {
  std::uint8_t byte;
  explicit operator double() const { return byte != 0; }
};

/// IEEE 754 binary16.
struct Half {
  std::uint16_t bits;
  explicit operator double() const {
    const int exponent = bits >> 10 & 31;
    const int fraction = bits & 1023;
    if (exponent == 31 && fraction != 0) return not_a_number<double>();
    const double size = exponent == 31  ? infinity<double>()
                        : exponent == 0 ? std::ldexp(fraction, -24)
                                        : std::ldexp(fraction + 1024, exponent - 25);
    return bits >> 15 ? -size : size;
  }
};

/// Calls `visit` with a value of the C++ type that has the same bytes; false if there is none.
/// As in NumPy, a float of more than eight bytes is taken to be this machine's long double.
template <class Visit>
bool visit_npy_type(const NpyType& type, Visit visit) {
  const auto among = [&](char kind, auto... values) {
    return type.kind == kind && ((int{sizeof values} == type.size && (visit(values), true)) || ...);
  };
  return among('b', Bool{}) || among('f', Half{}, 0.0F, 0.0, 0.0L) ||
         among('i', std::int8_t{}, std::int16_t{}, std::int32_t{}, std::int64_t{}) ||
         among('u', std::uint8_t{}, std::uint16_t{}, std::uint32_t{}, std::uint64_t{});
}

/// From a description such as "<f8".
inline NpyType parse_npy_type(std::string_view descr) {
  NpyType type;
  auto rest = descr;
  type.swapped = starts_with(rest, is_little_endian() ? ">" : "<");
  if (rest.find_first_of("<>|=") == 0) rest.remove_prefix(1);
  if (starts_with(rest, "c")) throw Error("the array is complex; save its magnitudes instead");
  if (rest.size() >= 2 && rest.size() <= 3 && std::all_of(rest.begin() + 1, rest.end(), is_digit)) {
    type.kind = rest[0];
    type.size = std::stoi(std::string(rest.substr(1)));
    if (visit_npy_type(type, [](auto) {})) return type;
  }
  throw Error("the dtype " + excerpt(descr) + " is not supported; save an array of real numbers");
}

/// Converts `count` stored values. The bytes may be changed.
inline void decode_npy(const NpyType& type, char* bytes, std::size_t count, double* out) {
  visit_npy_type(type, [&](auto value) {
    constexpr std::size_t size = sizeof value;
    if (type.swapped) {
      for (std::size_t k = 0; k < count; ++k)
        std::reverse(bytes + k * size, bytes + (k + 1) * size);
    }
    for (std::size_t k = 0; k < count; ++k) {
      std::memcpy(&value, bytes + k * size, size);
      out[k] = static_cast<double>(value);
    }
  });
}

}  // namespace somnmf::io::detail
