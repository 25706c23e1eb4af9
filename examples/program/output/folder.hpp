#pragma once

#include <filesystem>
#include <functional>
#include <ostream>

#include "text.hpp"

namespace somnmf::cli {

struct OutputFile {
  /// Within the folder, or one folder below it.
  std::string name;
  std::function<void(std::ostream&)> write;
};

/// Makes the folder that a flag names, and throws std::invalid_argument if it cannot be written.
void prepare_folder(const std::string& flag, const std::filesystem::path& folder);

/// Whether the path is one of the files that these name.
bool is_among(const std::filesystem::path& path, const Labels& inputs);

/// Writes all the files or none, while other runs wait. It removes the rest of the result that was
/// there, but for `inputs`. Returns what stays there that could pass for a part of the new result.
Labels replace_result(const std::filesystem::path& folder, const std::vector<OutputFile>& files,
                      const Labels& inputs);

}  // namespace somnmf::cli
