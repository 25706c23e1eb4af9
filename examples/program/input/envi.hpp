#pragma once

#include "input/envi_header.hpp"
#include "input/raw_store.hpp"

namespace input {

/// The cube or the spectral library that `header` describes, in the `data` after its offset.
StorePointer envi_store(const EnviHeader& header, Bytes data, const Options& options);

}  // namespace input
