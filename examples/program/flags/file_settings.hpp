#pragma once

#include <map>
#include <string>

#include "input/input.hpp"

namespace somnmf::cli {

enum class OutputFormat { Csv, Npy, H5ad };

/// Which files the flags name, how they are read, and how the factors are written.
struct FileSettings {
  std::string input;
  input::Options reading;
  bool only_stored = false;
  std::string weights;
  std::string uncertainties;
  /// The file of each matrix in the table of options, by its name there.
  std::map<std::string, std::string> matrices;
  std::string warm_start;
  /// A file of labels, or a column of the input's obs.
  std::string batch_source;
  OutputFormat format = OutputFormat::Csv;
  /// What the input has said of itself, once it is open.
  input::Origin origin;
};

}  // namespace somnmf::cli
