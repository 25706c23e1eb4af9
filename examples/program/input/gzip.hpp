#pragma once

#include <memory>
#include <streambuf>

#include "input/limits.hpp"

namespace input {

/// The contents of gzip data. Reading throws if it is damaged; so does this, if zlib is absent.
/// The bytes that are consumed count as the size of the file in `expansion`.
std::unique_ptr<std::streambuf> decompress_gzip(std::streambuf& compressed, Expansion& expansion);

}  // namespace input
