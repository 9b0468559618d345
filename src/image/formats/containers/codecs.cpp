#include "image/formats/containers/codecs.hpp"

#include <algorithm>
#include <climits>
#include <cstdint>
#include <map>

#include <blosc.h>
#include <bzlib.h>
#include <liblzf/lzf.h>
#include <lz4.h>
#include <lzma.h>
#include <zlib.h>
#include <zstd.h>

#include "base/error.hpp"
#include "base/text.hpp"

namespace pixvem::formats {
namespace {

using Coded = std::span<const std::byte>;
using Plain = std::span<std::byte>;

/// Some libraries count bytes in 32 bits.
template <class Count>
Count size_as(Coded bytes) {
  return static_cast<Count>(std::min<std::size_t>(bytes.size(), std::numeric_limits<Count>::max()));
}

/// Some take their input as writable, though they only read it.
template <class Byte>
Byte* data_as(Coded bytes) {
  return reinterpret_cast<Byte*>(const_cast<std::byte*>(bytes.data()));
}

std::size_t decode_deflate(Coded coded, Plain plain) {
  z_stream stream{};
  stream.next_in = data_as<Bytef>(coded);
  stream.avail_in = size_as<uInt>(coded);
  stream.next_out = data_as<Bytef>(plain);
  stream.avail_out = size_as<uInt>(plain);
  constexpr int zlib_or_gzip = 32;
  const bool whole = inflateInit2(&stream, MAX_WBITS + zlib_or_gzip) == Z_OK &&
                     inflate(&stream, Z_FINISH) == Z_STREAM_END;
  inflateEnd(&stream);
  return whole ? stream.total_out : 0;
}

std::size_t decode_zstd(Coded coded, Plain plain) {
  const std::size_t size = ZSTD_decompress(plain.data(), plain.size(), coded.data(), coded.size());
  return ZSTD_isError(size) != 0 ? 0 : size;
}

std::size_t decode_blosc(Coded coded, Plain plain) {
  std::size_t size = 0;
  if (blosc_cbuffer_validate(coded.data(), coded.size(), &size) != 0) {
    return 0;
  }
  return std::max(blosc_decompress_ctx(coded.data(), plain.data(), size_as<int>(plain), 1), 0);
}

std::size_t decode_lz4(Coded coded, Plain plain) {
  return std::max(LZ4_decompress_safe(data_as<char>(coded), data_as<char>(plain),
                                      size_as<int>(coded), size_as<int>(plain)),
                  0);
}

std::size_t decode_lzf(Coded coded, Plain plain) {
  return lzf_decompress(coded.data(), size_as<unsigned>(coded), plain.data(),
                        size_as<unsigned>(plain));
}

std::size_t decode_lzma(Coded coded, Plain plain) {
  std::uint64_t memory_limit = 1 << 28;  // the strongest preset needs 65 MiB
  std::size_t taken = 0;
  std::size_t size = 0;
  const lzma_ret status =
      lzma_stream_buffer_decode(&memory_limit, 0, nullptr, data_as<std::uint8_t>(coded), &taken,
                                coded.size(), data_as<std::uint8_t>(plain), &size, plain.size());
  return status == LZMA_OK ? size : 0;
}

std::size_t decode_bzip2(Coded coded, Plain plain) {
  auto size = size_as<unsigned>(plain);
  const int status = BZ2_bzBuffToBuffDecompress(data_as<char>(plain), &size, data_as<char>(coded),
                                                size_as<unsigned>(coded), 0, 0);
  return status == BZ_OK ? size : 0;
}

}  // namespace

Decoder find_decoder(std::string_view name) {
  static const std::map<std::string_view, Decoder> decoders{
      {"zlib", decode_deflate}, {"gzip", decode_deflate}, {"zstd", decode_zstd},
      {"blosc", decode_blosc},  {"lz4", decode_lz4},      {"lzf", decode_lzf},
      {"lzma", decode_lzma},    {"bz2", decode_bzip2}};
  if (!decoders.contains(name)) {
    throw InputError("its codec '{}' is not supported", text::excerpt(name));
  }
  return decoders.at(name);
}

void decode_all(Decoder decoder, Coded coded, Plain plain) {
  if (coded.empty() || decoder(coded, plain) != plain.size()) {
    throw InputError("its compressed data are truncated or corrupt");
  }
}

}  // namespace pixvem::formats
