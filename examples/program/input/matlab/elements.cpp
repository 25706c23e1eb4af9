#include "input/matlab/elements.hpp"

#ifdef SOMNMF_HAS_ZLIB
#include <zlib.h>
#endif

#include <algorithm>
#include <cstdint>
#include <string_view>

#include "input/raw_store.hpp"

namespace input {
namespace {

/// Fewer at the end of the file.
std::string bytes_at(const Bytes& file, std::int64_t offset, std::int64_t count) {
  std::string bytes(std::clamp<std::int64_t>(file.size() - offset, 0, count), '\0');
  file.read(offset, bytes.size(), bytes.data());
  return bytes;
}

/// Unsigned 32-bit numbers, which are zero beyond the end.
struct Words {
  std::string bytes;
  bool big_endian = false;

  std::int64_t operator[](std::size_t k) const {
    std::int64_t word = 0;
    for (std::size_t b = 0; b < 4 && 4 * k + 4 <= bytes.size(); ++b)
      word = word << 8 | static_cast<unsigned char>(bytes[4 * k + (big_endian ? b : 3 - b)]);
    return word;
  }

  /// The text whose tag is word `k`, which then moves past it. Four bytes or fewer share the tag.
  std::string take_text(std::size_t& k) const {
    const bool is_short = (*this)[k] >> 16 != 0;
    const std::size_t length = is_short ? (*this)[k] >> 16 : (*this)[k + 1];
    const std::size_t first = 4 * (k + (is_short ? 1 : 2));
    k += is_short ? 2 : 2 + 2 * ((length + 7) / 8);
    return first < bytes.size() ? bytes.substr(first, length) : "";
  }
};

/// As much of the start as these bytes give.
std::string inflated_start([[maybe_unused]] const std::string& packed, std::size_t most) {
  std::string start(most, '\0');
#ifdef SOMNMF_HAS_ZLIB
  uLongf length = most;
  ::uncompress(reinterpret_cast<Bytef*>(start.data()), &length,
               reinterpret_cast<const Bytef*>(packed.data()), packed.size());
#endif
  return start;
}

/// An object has its flags, its name, the name of its type system and that of its class.
MatElement element_of(const Words& words) {
  constexpr std::int64_t kObjectClass = 17;
  if ((words[4] & 0xFF) != kObjectClass) return {};
  std::size_t k = 6;
  const std::string name = words.take_text(k);
  words.take_text(k);
  return {name, words.take_text(k)};
}

}  // namespace

MatOutline outline_version_4(const std::string& path) {
  constexpr std::int64_t kHeaderBytes = 20, kLargestType = 4052;
  constexpr double kEntryBytes[] = {8, 4, 4, 2, 2, 1};
  const Bytes file(path, 0);
  const auto size = static_cast<double>(file.size());
  MatOutline outline;
  for (double end = 0; end < size; outline.is_whole = end == size) {
    Words header{bytes_at(file, static_cast<std::int64_t>(end), kHeaderBytes)};
    header.big_endian = header[0] > kLargestType;
    const double entries =
        static_cast<double>(header[1]) * static_cast<double>(header[2]) * (header[3] != 0 ? 2 : 1);
    end += static_cast<double>(kHeaderBytes + header[4]) +
           entries * kEntryBytes[std::min<std::int64_t>(header[0] / 10 % 10, 5)];
    outline.elements.emplace_back();
    check_member_count(outline.elements.size());
  }
  return outline;
}

MatOutline outline_version_5(const std::string& path) {
  constexpr std::int64_t kHeaderBytes = 128, kTagBytes = 8, kCompressed = 15, kEnoughBytes = 1024;
  const Bytes file(path, 0);
  const bool big_endian = bytes_at(file, kHeaderBytes - 2, 2) == "MI";
  MatOutline outline;
  for (std::int64_t end = kHeaderBytes; end < file.size(); outline.is_whole = end == file.size()) {
    Words words{bytes_at(file, end, kEnoughBytes), big_endian};
    if (words.bytes.find_first_not_of('\0') == std::string::npos &&
        file.size() - end < kEnoughBytes) {
      outline.is_whole = true;  // Padding.
      break;
    }
    end += kTagBytes + words[1];
    if (words[0] == kCompressed && words[1] > 0)
      words.bytes = inflated_start(words.bytes.substr(kTagBytes), kEnoughBytes);
    outline.elements.push_back(element_of(words));
    check_member_count(outline.elements.size());
  }
  return outline;
}

}  // namespace input
