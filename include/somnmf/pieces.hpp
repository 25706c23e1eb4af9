#pragma once

#include <filesystem>
#include <fstream>
#include <string>
#include <system_error>
#include <vector>

#include "somnmf/analysis/pieces.hpp"
#include "somnmf/io/read_npy.hpp"
#include "somnmf/io/write_npy.hpp"

namespace somnmf {

/// Keeps the fits of a consensus in a folder, as one .npy file each. A file appears whole or not at
/// all, so jobs may share the folder, and may be killed at any time.
inline Pieces pieces_in(const std::filesystem::path& folder, int part = 1, int parts = 1) {
  std::error_code failure;
  std::filesystem::create_directories(folder, failure);
  if (std::error_code ignored; !std::filesystem::is_directory(folder, ignored)) {
    throw std::invalid_argument("the checkpoint of a consensus is a folder, and " +
                                folder.string() + " cannot be one: " + failure.message());
  }
  const auto load = [folder](const std::string& name) {
    const std::filesystem::path path = folder / (name + ".npy");
    if (!std::filesystem::exists(path)) return std::vector<double>();
    std::ifstream in(path, std::ios::binary);
    try {
      const io::Table<double> table = io::read_npy<double>(in);
      const auto& numbers = std::get<io::Dense<double>>(table.values);
      return std::vector<double>(numbers.data(), numbers.data() + numbers.size());
    } catch (const io::Error& error) {
      throw std::invalid_argument(path.string() + ": " + error.what() +
                                  "; remove it, and it will be made again");
    }
  };
  const auto save = [folder](const std::string& name, const std::vector<double>& numbers) {
    io::write_npy(folder / (name + ".npy"),
                  Eigen::VectorXd::Map(numbers.data(), static_cast<Eigen::Index>(numbers.size())));
  };
  return {load, save, part, parts};
}

}  // namespace somnmf
