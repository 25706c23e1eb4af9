#include "input/gzip.hpp"

#include <array>
#include <new>
#include <string>

#ifdef SOMNMF_HAS_ZLIB
#include <zlib.h>
#endif

#include "somnmf/io/error.hpp"

namespace input {

using somnmf::io::Error;

#ifdef SOMNMF_HAS_ZLIB

namespace {

class GzipBuffer : public std::streambuf {
 public:
  GzipBuffer(std::streambuf& compressed, Expansion& expansion)
      : compressed_(compressed), expansion_(expansion) {
    constexpr int gzip_wrapper = 16;
    if (inflateInit2(&state_, gzip_wrapper + MAX_WBITS) != Z_OK) throw std::bad_alloc();
  }
  GzipBuffer(const GzipBuffer&) = delete;
  GzipBuffer& operator=(const GzipBuffer&) = delete;
  ~GzipBuffer() override { inflateEnd(&state_); }

 private:
  static constexpr uInt capacity = 1 << 16;

  int_type underflow() override {
    state_.next_out = reinterpret_cast<Bytef*>(output_.data());
    state_.avail_out = capacity;
    while (state_.avail_out == capacity) {
      if (state_.avail_in == 0) {
        state_.next_in = reinterpret_cast<Bytef*>(input_.data());
        state_.avail_in = static_cast<uInt>(compressed_.sgetn(input_.data(), capacity));
        expansion_.file_bytes += state_.avail_in;
      }
      if (between_members_ && state_.avail_in == 0) return traits_type::eof();
      // Tapes and some archivers pad a file with zeros.
      for (; between_members_ && state_.avail_in > 0 && *state_.next_in == 0; ++state_.next_in) {
        --state_.avail_in;
      }
      if (!between_members_ || state_.avail_in > 0) inflate_some();
    }
    expansion_.check(expanded_ += capacity - state_.avail_out, "the gzip data");
    setg(output_.data(), output_.data(), output_.data() + (capacity - state_.avail_out));
    return traits_type::to_int_type(output_[0]);
  }

  void inflate_some() {
    const int status = inflate(&state_, Z_NO_FLUSH);
    if (status == Z_BUF_ERROR) throw Error("the gzip data is cut short");
    if (status != Z_OK && status != Z_STREAM_END) {
      throw Error(std::string("the gzip data is damaged: ") +
                  (state_.msg ? state_.msg : zError(status)));
    }
    // bgzip and `cat a.gz b.gz` make files of several members.
    between_members_ = status == Z_STREAM_END;
    if (between_members_) inflateReset(&state_);
  }

  std::streambuf& compressed_;
  Expansion& expansion_;
  double expanded_ = 0;
  z_stream state_{};
  bool between_members_ = false;
  std::array<char, capacity> input_{};
  std::array<char, capacity> output_{};
};

}  // namespace

std::unique_ptr<std::streambuf> decompress_gzip(std::streambuf& compressed, Expansion& expansion) {
  return std::make_unique<GzipBuffer>(compressed, expansion);
}

#else

std::unique_ptr<std::streambuf> decompress_gzip(std::streambuf&, Expansion&) {
  throw Error("it is gzipped, and this program was built without zlib; run gunzip on it first");
}

#endif

}  // namespace input
