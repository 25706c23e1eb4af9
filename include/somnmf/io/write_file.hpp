#pragma once

#include <filesystem>
#include <functional>
#include <ostream>

#include "somnmf/io/detail/staged_file.hpp"

namespace somnmf::io {

/// Replaces `path` by what `write` puts on a binary stream, or throws and leaves `path` as it was.
/// The file keeps its permissions, and a symbolic link its target.
inline void write_file(const std::filesystem::path& path,
                       const std::function<void(std::ostream&)>& write) {
  detail::StagedFile file(path);
  file.write(write);
  file.commit();
}

}  // namespace somnmf::io
