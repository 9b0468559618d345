#pragma once

#include "image/formats/source.hpp"

namespace pixvem::formats {

/// Whether `bytes` begin a JPEG 2000 codestream, bare or in a JP2 file.
bool starts_jpeg2000(std::span<const std::byte> bytes);

/// Decodes a codestream, which must have the size and channels of a page of `header`.
void decode_jpeg2000(std::span<const std::byte> bytes, const Header& header,
                     std::span<std::byte> page);

}  // namespace pixvem::formats
