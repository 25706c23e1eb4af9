#pragma once

#include <string>

#include "input/options.hpp"

namespace input {

/// A word for each sample, such as its batch. A missing one is empty.
struct Annotation {
  Labels values;
  Labels samples;  ///< Their names, if the file has any.
};

/// A column of a text table or of an .h5ad's obs. Text with one column is a list, and of two the
/// first names the samples; of more, `column` must name one in the header. A first line counts as a
/// header if `count` others follow it, and none repeats it.
Annotation read_annotation(const std::string& path, const std::string& column, Index count,
                           const Options& options);

}  // namespace input
