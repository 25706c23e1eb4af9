#pragma once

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
  std::string reference;
  /// The file of `--w0`, or of `--w` for `transform`.
  std::string w0;
  std::string h0;
  std::string warm_start;
  OutputFormat format = OutputFormat::Csv;
  /// What the input has said of itself, once it is open.
  input::Origin origin;
};

}  // namespace somnmf::cli
