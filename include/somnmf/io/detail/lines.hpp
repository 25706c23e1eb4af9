#pragma once

#include <algorithm>
#include <cstdint>
#include <istream>
#include <optional>
#include <string>
#include <string_view>

#include "somnmf/io/detail/bytes.hpp"
#include "somnmf/io/detail/unicode.hpp"
#include "somnmf/io/error.hpp"

namespace somnmf::io::detail {

/// The lines of a stream, whatever its line ends, with UTF-16 decoded and no byte-order mark.
class Lines {
 public:
  explicit Lines(std::istream& in) : in_(in) {
    refill();
    detect_encoding();
    find_line_ends();
  }

  /// Moves to the next line. Earlier views are then invalid.
  bool next() {
    if (number_ == last_number_) return false;
    start_ = next_;
    for (;;) {
      if (line_feed_ < start_) line_feed_ = find('\n');
      if (carriage_return_ < start_) carriage_return_ = find('\r');
      end_ = std::min(line_feed_, carriage_return_);
      // One byte beyond the line end is needed, to tell CR from CR LF.
      if (end_ + 1 < buffer_.size() || exhausted_) break;
      refill();
      find_line_ends();
    }
    if (start_ == buffer_.size()) return false;
    next_ = std::min(end_ + (line_feed_ == end_ + 1 ? 2 : 1), buffer_.size());
    ++number_;
    return true;
  }

  std::string_view text() const { return {buffer_.data() + start_, end_ - start_}; }
  std::string_view line_end() const { return {buffer_.data() + end_, next_ - end_}; }
  /// A scanner that stops at a line end by itself may look ahead as far as this.
  const char* readable_end() const { return buffer_.data() + buffer_.size(); }
  /// Counts from 1.
  std::int64_t number() const { return number_; }
  bool is_utf16() const { return utf16_.has_value(); }

  /// For a caller that finds the end of the next line itself, as it parses it.
  const char* unread() const { return buffer_.data() + next_; }
  /// Passes over that line and returns true if a line end stands at `at`.
  bool accept_line(const char* at) {
    if (readable_end() - at < 2) return false;
    if (at[0] == '\r') ++at;
    if (at[0] != '\n') return false;
    start_ = end_ = next_ = at + 1 - buffer_.data();
    ++number_;
    return true;
  }

  /// Goes back to before the first line. Possible until `forget_passed_lines` is called.
  void rewind() {
    start_ = next_ = 0;
    number_ = 0;
    find_line_ends();
  }
  bool has_seen(char c) const { return buffer_.find(c) != buffer_.npos; }
  /// `next` takes the stream to end after the line of this number.
  void end_after(std::int64_t number) { last_number_ = number; }
  void forget_passed_lines() { keep_ = false; }

 private:
  std::size_t find(char c) const {
    return std::min(std::string_view(buffer_).find(c, start_), buffer_.size());
  }

  void find_line_ends() {
    line_feed_ = find('\n');
    carriage_return_ = find('\r');
  }

  void refill() {
    if (!keep_) {
      buffer_.erase(0, start_);
      start_ = 0;
    }
    // Doubling keeps the time linear when one line is longer than the buffer.
    const std::size_t held = buffer_.size();
    const std::size_t wanted = std::max<std::size_t>(held, 1 << 16);
    buffer_.resize(held + wanted);
    const std::size_t got = read_bytes(in_, &buffer_[held], wanted);
    buffer_.resize(held + got);
    exhausted_ = got < wanted;
    if (utf16_) decode_from(held);
  }

  void decode_from(std::size_t first) {
    const std::string bytes = buffer_.substr(first);
    buffer_.resize(first);
    utf16_->append(buffer_, bytes);
    if (exhausted_ && utf16_->inside_character()) {
      throw Error("the UTF-16 text ends in the middle of a character");
    }
  }

  void detect_encoding() {
    using namespace std::string_view_literals;
    if (starts_with(buffer_, "\xFF\xFE\0\0"sv) || starts_with(buffer_, "\0\0\xFE\xFF"sv)) {
      throw Error("UTF-32 text is not supported; save the file as UTF-8");
    }
    // Without a byte-order mark, UTF-16 shows as a zero in every other byte.
    const std::size_t looked_at = std::min<std::size_t>(buffer_.size(), 256);
    std::size_t zeros[2] = {0, 0};
    for (std::size_t i = 0; i < looked_at; ++i) zeros[i % 2] += buffer_[i] == '\0';
    const auto mostly_at = [&](int parity) {
      return 4 * zeros[parity] > looked_at && zeros[parity] > 4 * zeros[1 - parity];
    };
    if (starts_with(buffer_, "\xFF\xFE") || mostly_at(1)) {
      utf16_.emplace(false);
    } else if (starts_with(buffer_, "\xFE\xFF") || mostly_at(0)) {
      utf16_.emplace(true);
    }
    if (utf16_) decode_from(0);
    if (starts_with(buffer_, "\xEF\xBB\xBF")) buffer_.erase(0, 3);
  }

  std::istream& in_;
  std::optional<Utf16Decoder> utf16_;
  std::string buffer_;
  // Offsets into the buffer: this line, the next one, and the nearest line end of each kind.
  std::size_t start_ = 0;
  std::size_t end_ = 0;
  std::size_t next_ = 0;
  std::size_t line_feed_ = 0;
  std::size_t carriage_return_ = 0;
  std::int64_t number_ = 0;
  std::optional<std::int64_t> last_number_;
  bool exhausted_ = false;
  bool keep_ = true;
};

}  // namespace somnmf::io::detail
