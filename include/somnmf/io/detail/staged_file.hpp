#pragma once

#include <cerrno>
#include <filesystem>
#include <fstream>
#include <functional>
#include <random>
#include <string>
#include <system_error>

#ifdef _WIN32
#include <fcntl.h>
#include <io.h>
#elif __has_include(<unistd.h>)
#include <fcntl.h>
#include <unistd.h>
#endif

#include "somnmf/io/error.hpp"

namespace somnmf::io::detail {

inline std::string last_system_error() {
  return errno == 0 ? "input/output error" : std::generic_category().message(errno);
}

/// Without this, a power cut can leave the new name on a file whose contents never arrived.
inline bool flush_to_disk([[maybe_unused]] const std::filesystem::path& path) {
#ifdef _WIN32
  const int descriptor = ::_wopen(path.c_str(), _O_WRONLY);
  if (descriptor < 0) return false;
  const bool flushed = ::_commit(descriptor) == 0;
  return ::_close(descriptor) == 0 && flushed;
#elif __has_include(<unistd.h>)
  const int descriptor = ::open(path.c_str(), O_RDONLY);
  if (descriptor < 0) return false;
  const bool flushed = ::fsync(descriptor) == 0 || errno == EINVAL;
  return ::close(descriptor) == 0 && flushed;
#else
  return true;
#endif
}

/// The next contents of a file, which wait on the disk under another name until `commit`. Several
/// files that must agree are all written before any is committed.
class StagedFile {
 public:
  /// A link is followed, and stays a link. A pipe or a device cannot be replaced, so it is written
  /// to at once.
  explicit StagedFile(const std::filesystem::path& path) : name_(path), target_(path) {
    std::error_code absent;
    status_ = std::filesystem::status(path, absent);
    if (std::filesystem::is_other(status_)) return;
    for (int links = 0; std::filesystem::is_symlink(target_, absent); ++links) {
      if (links == 40) fail("too many levels of symbolic links");
      target_ = target_.parent_path() / std::filesystem::read_symlink(target_, absent);
    }
    partial_ = target_;
    partial_ += ".partial-" + std::to_string(std::random_device{}());
  }
  StagedFile(const StagedFile&) = delete;
  StagedFile& operator=(const StagedFile&) = delete;
  ~StagedFile() {
    std::error_code ignored;
    if (!partial_.empty()) std::filesystem::remove(partial_, ignored);
  }

  void write(const std::function<void(std::ostream&)>& contents) {
    errno = 0;
    std::ofstream out(partial_.empty() ? target_ : partial_, std::ios::binary);
    if (!out) fail(last_system_error());
    // Before any contents, which may be private. Some file systems have no permissions to set.
    std::error_code unsupported;
    if (std::filesystem::is_regular_file(status_)) {
      std::filesystem::permissions(partial_, status_.permissions() | owner_access, unsupported);
    }
    out.imbue(std::locale::classic());
    contents(out);
    out.close();
    if (!out || !(partial_.empty() || flush_to_disk(partial_))) fail(last_system_error());
    if (std::filesystem::is_regular_file(status_)) {
      std::filesystem::permissions(partial_, status_.permissions(), unsupported);
    }
  }

  void commit() {
    if (partial_.empty()) return;
    std::error_code error;
    std::filesystem::rename(partial_, target_, error);
    if (error) fail(error.message());
    partial_.clear();
    // The file is in place whatever this says, and not every system can flush a folder.
    flush_to_disk(target_.has_parent_path() ? target_.parent_path() : ".");
  }

 private:
  static constexpr auto owner_access =
      std::filesystem::perms::owner_read | std::filesystem::perms::owner_write;

  [[noreturn]] void fail(const std::string& cause) const {
    throw Error("cannot write " + name_.string() + ": " + cause);
  }

  std::filesystem::path name_;
  std::filesystem::path target_;
  std::filesystem::path partial_;  // Empty once committed, and for a pipe or a device.
  std::filesystem::file_status status_;
};

}  // namespace somnmf::io::detail
