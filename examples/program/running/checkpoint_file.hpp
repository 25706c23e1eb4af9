#pragma once

#include <filesystem>
#include <somnmf/options.hpp>
#include <somnmf/result.hpp>
#include <vector>

namespace somnmf::cli {

/// The state of a fit after a whole iteration. It does not depend on the number of processes.
struct Checkpoint {
  /// Tells one problem from another.
  double fingerprint = 0;
  Factors factors;
  /// One record for each iteration so far.
  std::vector<Record> history;
};

/// Replaces the file, or throws io::Error and leaves it as it was.
void write_checkpoint(const std::filesystem::path& path, const Checkpoint& checkpoint);

/// Throws io::Error unless the file is whole and of a known version.
Checkpoint read_checkpoint(const std::filesystem::path& path);

}  // namespace somnmf::cli
