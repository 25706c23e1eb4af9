#pragma once

#include <memory>
#include <streambuf>

namespace input {

/// The contents of gzip data. Reading throws if it is damaged; so does this, if zlib is absent.
std::unique_ptr<std::streambuf> decompress_gzip(std::streambuf& compressed);

}  // namespace input
