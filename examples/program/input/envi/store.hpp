#pragma once

#include "input/envi/header.hpp"
#include "input/raw_store.hpp"

namespace input {

/// A header may also stand beside a file of another format, to give its wavelengths.
void check_envi_file_type(const EnviHeader& header);

/// How long the data file is, if it is not compressed.
double envi_file_bytes(const EnviHeader& header);

/// The cube or the spectral library that `header` describes, in the `data` after its offset.
StorePointer envi_store(const EnviHeader& header, Bytes data, const Options& options);

}  // namespace input
