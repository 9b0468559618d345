#include <algorithm>
#include <array>

#include <zstd.h>

#include "image/formats/containers/codecs.hpp"
#include "image/formats/containers/hdf5_file.hpp"

namespace pixvem::formats {
namespace {

/// The numbers in the HDF Group's register.
enum Hdf5Filter : H5Z_filter_t { lzf_filter = 32000, blosc_filter = 32001, zstd_filter = 32015 };

/// The size of a decoded chunk, which lzf and blosc have among their settings.
std::size_t plain_size(Hdf5Filter filter, std::span<const unsigned> settings,
                       std::span<const std::byte> coded) {
  constexpr std::size_t checksum_bytes = 4;
  if (filter == zstd_filter) {
    return ZSTD_getFrameContentSize(coded.data(), coded.size());
  }
  const std::size_t index = filter == lzf_filter ? 2 : 3;
  return index < settings.size() ? settings[index] + checksum_bytes : 0;
}

/// Replaces `*buffer` with its decoding and returns the size of that, or 0 for a failure.
template <Hdf5Filter filter>
std::size_t decode_chunk(unsigned /*flags*/, std::size_t count, const unsigned* settings,
                         std::size_t size, std::size_t* capacity, void** buffer) {
  constexpr std::size_t max_chunk_bytes = std::size_t{1} << 32;
  const std::span coded(static_cast<const std::byte*>(*buffer), size);
  const std::size_t room = plain_size(filter, {settings, count}, coded);
  void* const plain = room <= max_chunk_bytes ? H5allocate_memory(room, false) : nullptr;
  if (plain == nullptr) {
    return 0;
  }
  const char* const codec = filter == lzf_filter ? "lzf" : filter == zstd_filter ? "zstd" : "blosc";
  const std::size_t decoded = find_decoder(codec)(coded, {static_cast<std::byte*>(plain), room});
  H5free_memory(std::exchange(*buffer, plain));
  *capacity = room;
  return decoded;
}

template <Hdf5Filter filter>
constexpr H5Z_class2_t decoding_filter{H5Z_CLASS_T_VERS, filter,  0,       1,
                                       "decoder",        nullptr, nullptr, decode_chunk<filter>};

}  // namespace

// A filter that the process has already stays, since ours cannot write.
bool provide_hdf5_filter(H5Z_filter_t filter) {
  static constexpr std::array ours{decoding_filter<lzf_filter>, decoding_filter<blosc_filter>,
                                   decoding_filter<zstd_filter>};
  const auto* const found = std::ranges::find(ours, filter, &H5Z_class2_t::id);
  if (found == ours.end()) {
    return H5Zfilter_avail(filter) > 0;  // looks for a plugin
  }
  unsigned abilities = 0;
  return H5Zget_filter_info(filter, &abilities) >= 0 || H5Zregister(found) >= 0;
}

}  // namespace pixvem::formats
