#pragma once

#include <cstddef>
#include <span>
#include <string_view>

/// The compressions of chunks, each by its library.
namespace pixvem::formats {

/// Returns the count of bytes that it put into `plain`, or 0 if they are damaged or do not fit.
using Decoder = std::size_t (*)(std::span<const std::byte> coded, std::span<std::byte> plain);

/// Takes zlib, gzip, zstd, blosc, lz4 (a bare block), lzf, lzma (an xz stream) and bz2. Throws for
/// any other name.
Decoder find_decoder(std::string_view name);

/// Throws unless `coded` decodes to just the size of `plain`.
void decode_all(Decoder decoder, std::span<const std::byte> coded, std::span<std::byte> plain);

}  // namespace pixvem::formats
