#include "input/hdf5/library.hpp"

#include <algorithm>
#include <cerrno>
#include <string>
#include <utility>

#ifdef SOMNMF_HAS_LZF
extern "C" {
#include <lzf.h>
}
#endif

#include "somnmf/io/detail/unicode.hpp"
#include "somnmf/io/error.hpp"

namespace input::hdf5 {
namespace {

#ifdef SOMNMF_HAS_LZF
/// h5py's filter, for reading. Its third parameter is the size of a chunk, or zero.
std::size_t undo_lzf(unsigned flags, std::size_t count, const unsigned* parameters,
                     std::size_t bytes, std::size_t* room, void** buffer) {
  constexpr std::size_t kBestRatio = 100;
  if ((flags & H5Z_FLAG_REVERSE) == 0 || bytes == 0) return 0;
  const std::size_t most = std::min<std::size_t>(kBestRatio * bytes, 0xFFFFFFFF);
  for (std::size_t size = count > 2 && parameters[2] > 0 ? parameters[2] : bytes;; size *= 2) {
    size = std::min(size, most);
    void* const out = H5allocate_memory(size, false);
    if (out == nullptr) return 0;
    const std::size_t made =
        lzf_decompress(*buffer, static_cast<unsigned>(bytes), out, static_cast<unsigned>(size));
    const bool needs_room = errno == E2BIG && size < most;
    H5free_memory(made > 0 ? std::exchange(*buffer, out) : out);
    if (made > 0) *room = size;
    if (made > 0 || !needs_room) return made;
  }
}
#endif

void prepare_library() {
  // After a damaged file, the library's own clean-up at exit can loop and complain.
  H5dont_atexit();
#ifdef SOMNMF_HAS_LZF
  constexpr H5Z_filter_t kLzf = 32000;
  const H5Z_class2_t filter{H5Z_CLASS_T_VERS, kLzf, 0, 1, "lzf", nullptr, nullptr, undo_lzf};
  H5Zregister(&filter);
#endif
}

}  // namespace

std::unique_lock<std::recursive_mutex> lock_library() {
  static std::recursive_mutex mutex;
  static std::once_flag prepared;
  std::unique_lock lock(mutex);
  std::call_once(prepared, prepare_library);
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);  // A setting of each thread.
  return lock;
}

void fail() {
  std::string cause;
  const auto take_innermost = [](unsigned depth, const H5E_error2_t* error, void* text) -> herr_t {
    if (depth == 0 && error->desc != nullptr) *static_cast<std::string*>(text) = error->desc;
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, take_innermost, &cause);
  cause =
      somnmf::io::detail::to_utf8(cause.substr(0, std::min<std::size_t>(cause.find('\n'), 160)));
  const auto mentions = [&](const char* words) { return cause.find(words) != std::string::npos; };
  if (mentions("unable to lock") || mentions("already open for write")) {
    throw somnmf::io::Error(
        "another program has it open for writing, or ended without closing it; close it there, or "
        "read a copy");
  }
  if (mentions("version number")) {
    throw somnmf::io::Error("it seems to need a newer library than this program's HDF5 " +
                            std::to_string(H5_VERS_MAJOR) + '.' + std::to_string(H5_VERS_MINOR) +
                            " (" + cause + "); save it without libver=\"latest\"");
  }
  throw somnmf::io::Error("the HDF5 data is damaged or incomplete: " + cause);
}

Id::Id(hid_t id)
    : id_(new hid_t(check(id)), [](const hid_t* last) {
        const auto lock = lock_library();
        H5Idec_ref(*last);
        delete last;
      }) {}

}  // namespace input::hdf5
