#include "image/formats/jpeg2000.hpp"

#include <algorithm>
#include <cstring>

#include <openjpeg.h>

#include "base/error.hpp"

namespace pixvem::formats {
namespace {

constexpr std::string_view codestream_start = "\xFF\x4F\xFF\x51";
constexpr std::string_view jp2_start("\0\0\0\x0CjP  ", 8);

bool begins_with(std::span<const std::byte> bytes, std::string_view start) {
  return bytes.size() >= start.size() && std::memcmp(bytes.data(), start.data(), start.size()) == 0;
}

/// OpenJPEG's callbacks, on bytes in memory.
struct Codestream {
  std::span<const std::byte> bytes;
  std::size_t position = 0;

  static OPJ_SIZE_T read(void* out, OPJ_SIZE_T count, void* self) {
    auto& [bytes, position] = *static_cast<Codestream*>(self);
    count = std::min(count, bytes.size() - position);
    std::memcpy(out, bytes.data() + position, count);
    position += count;
    return count > 0 ? count : static_cast<OPJ_SIZE_T>(-1);
  }

  static OPJ_BOOL seek(OPJ_OFF_T offset, void* self) {
    auto& [bytes, position] = *static_cast<Codestream*>(self);
    if (offset < 0 || offset > std::ssize(bytes)) {
      return OPJ_FALSE;
    }
    position = offset;
    return OPJ_TRUE;
  }

  static OPJ_OFF_T skip(OPJ_OFF_T count, void* self) {
    const auto from = static_cast<OPJ_OFF_T>(static_cast<Codestream*>(self)->position);
    return seek(from + count, self) != 0 ? count : -1;
  }
};

bool is_page_of(const opj_image_t& image, const Header& header) {
  return std::cmp_equal(image.numcomps, header.channels) &&
         std::ranges::all_of(std::span(image.comps, image.numcomps), [&](const auto& channel) {
           return channel.w == header.shape[0] && channel.h == header.shape[1] &&
                  std::cmp_less_equal(channel.prec, 8 * header.type.bytes);
         });
}

}  // namespace

bool starts_jpeg2000(std::span<const std::byte> bytes) {
  return begins_with(bytes, codestream_start) || begins_with(bytes, jp2_start);
}

void decode_jpeg2000(std::span<const std::byte> bytes, const Header& header,
                     std::span<std::byte> page) {
  Codestream input{bytes};
  const std::unique_ptr<opj_stream_t, decltype(&opj_stream_destroy)> stream(
      opj_stream_default_create(OPJ_TRUE), opj_stream_destroy);
  opj_stream_set_user_data(stream.get(), &input, nullptr);
  opj_stream_set_user_data_length(stream.get(), bytes.size());
  opj_stream_set_read_function(stream.get(), Codestream::read);
  opj_stream_set_seek_function(stream.get(), Codestream::seek);
  opj_stream_set_skip_function(stream.get(), Codestream::skip);
  const std::unique_ptr<opj_codec_t, decltype(&opj_destroy_codec)> codec(
      opj_create_decompress(begins_with(bytes, jp2_start) ? OPJ_CODEC_JP2 : OPJ_CODEC_J2K),
      opj_destroy_codec);
  opj_dparameters_t parameters;
  opj_set_default_decoder_parameters(&parameters);
  opj_image_t* described = nullptr;
  const bool has_header = opj_setup_decoder(codec.get(), &parameters) != 0 &&
                          opj_read_header(stream.get(), codec.get(), &described) != 0;
  const std::unique_ptr<opj_image_t, decltype(&opj_image_destroy)> image(described,
                                                                         opj_image_destroy);
  if (has_header && !is_page_of(*image, header)) {
    throw InputError("its JPEG 2000 frames differ in size or type from its DICOM header");
  }
  if (!has_header || opj_decode(codec.get(), stream.get(), image.get()) == 0 ||
      opj_end_decompress(codec.get(), stream.get()) == 0 || !is_page_of(*image, header)) {
    throw InputError("its JPEG 2000 pixels are truncated or corrupt");
  }
  const int size = header.type.bytes;
  for (int channel = 0; channel < header.channels; ++channel) {
    for (std::int64_t pixel = 0; pixel < header.shape[0] * header.shape[1]; ++pixel) {
      const std::int64_t sample = image->comps[channel].data[pixel];  // the low bytes come first
      std::memcpy(&page[(pixel * header.channels + channel) * size], &sample, size);
    }
  }
}

}  // namespace pixvem::formats
