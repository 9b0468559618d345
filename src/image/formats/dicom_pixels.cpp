#include "image/formats/dicom_pixels.hpp"

#include <algorithm>
#include <cstring>

#include <dcmtk/dcmdata/dcdeftag.h>
#include <dcmtk/dcmdata/dcpixel.h>

#include "base/error.hpp"
#include "image/formats/jpeg2000.hpp"

namespace pixvem::formats {
namespace {

void require_intact(bool intact) {
  if (!intact) {
    throw InputError("its run-length encoded pixels are corrupt");
  }
}

/// Decodes the PackBits at the start of `runs` into every `stride`th byte of `out`.
void unpack_bits(std::span<const std::byte> runs, std::span<std::byte> out, std::size_t stride) {
  for (std::size_t filled = 0; filled < out.size();) {
    const int code = runs.empty() ? 0 : std::to_integer<int>(runs[0]);
    const bool literal = code < 128;
    const std::size_t count = literal ? code + 1 : code == 128 ? 0 : 257 - code;
    const std::size_t stored = 1 + (literal ? count : std::min<std::size_t>(count, 1));
    require_intact(stored <= runs.size());
    for (std::size_t i = 0; i < count && filled < out.size(); ++i, filled += stride) {
      out[filled] = runs[literal ? 1 + i : 1];
    }
    runs = runs.subspan(stored);
  }
}

/// A count and 15 offsets, then a segment for each byte of a pixel, the high bytes first. DCMTK's
/// decoder is not used, as it follows damaged offsets out of bounds.
void decode_rle(std::span<const std::byte> fragment, const Header& header,
                std::span<std::byte> page) {
  const auto field = [&](std::size_t i) { return little_endian(fragment.subspan(4 * i, 4)); };
  const std::size_t bytes = header.type.bytes;
  const std::size_t segments = bytes * header.channels;
  require_intact(fragment.size() >= 64 && field(0) == segments);
  for (std::size_t s = 0; s < segments; ++s) {
    const std::size_t begin = field(1 + s);
    const std::size_t end = s + 1 < segments ? field(2 + s) : fragment.size();
    require_intact(64 <= begin && begin < end && end <= fragment.size());
    const std::size_t first_byte = s / bytes * bytes + (bytes - 1 - s % bytes);
    unpack_bits(fragment.subspan(begin, end - begin), page.subspan(first_byte), segments);
  }
}

void look_up(const LookupTable& table, std::span<const std::byte> stored, SampleType type,
             std::span<std::byte> page) {
  const std::int64_t sign =
      type.kind == SampleType::signed_integer ? std::int64_t{1} << (8 * type.bytes - 1) : 0;
  for (std::size_t i = 0; i < page.size() / 2; ++i) {
    const std::int64_t sample =
        (little_endian(stored.subspan(i * type.bytes, type.bytes)) ^ sign) - sign;
    const auto entry =
        std::clamp<std::int64_t>(sample - table.first, 0, std::ssize(table.values) - 1);
    std::memcpy(&page[2 * i], &table.values[entry], 2);
  }
}

}  // namespace

DicomPixels::DicomPixels(const std::filesystem::path& path)
    : file_(path),
      stored_(file_.describe_stored()),
      table_(file_.lookup_table()),
      pixels_(file_.pixel_data()) {}

void DicomPixels::read_frame(std::int64_t frame, std::span<std::byte> page) {
  if (table_.values.empty()) {
    decode(frame, page);
  } else {
    const Buffer stored(stored_.page_bytes());
    decode(frame, stored.span());
    look_up(table_, stored.span(), stored_.type, page);
  }
}

void DicomPixels::decode(std::int64_t frame, std::span<std::byte> page) {
  const E_TransferSyntax syntax = file_.syntax().getXfer();
  const std::string colours = file_.string(DCM_PhotometricInterpretation);
  if (!file_.is_encapsulated()) {
    file_.word(DCM_BitsAllocated) == 1 ? read_bits(frame, page) : read_plain(frame, page);
    arrange_colours(colours, file_.word(DCM_PlanarConfiguration) != 0, page);
  } else if (syntax == EXS_JPEG2000 || syntax == EXS_JPEG2000LosslessOnly) {
    decode_jpeg2000(compressed_frame(frame), stored_, page);
    arrange_colours(colours == "YBR_RCT" || colours == "YBR_ICT" ? "RGB" : colours, false, page);
  } else if (file_.word(DCM_BitsAllocated) == 1) {
    throw InputError("DICOM pixels of 1 bit are not supported in {}", file_.syntax().getXferName());
  } else if (syntax == EXS_RLELossless) {
    decode_rle(compressed_frame(frame), stored_, page);
    arrange_colours(colours, false, page);
  } else {
    decode_with_toolkit(frame, page);
  }
  clear_unused_bits(page);
}

/// Big-endian files swap bytes and bits by the word of their VR, and wider samples whole.
void DicomPixels::copy_bytes(std::int64_t offset, std::span<std::byte> bytes) {
  if (offset + std::ssize(bytes) > pixels_.getLengthField()) {
    throw InputError("it is truncated or corrupt: its DICOM pixels are fewer than its header says");
  }
  const E_ByteOrder order =
      stored_.type.bytes > 1 ? file_.syntax().getByteOrder() : EBO_LittleEndian;
  require_dicom(pixels_.getPartialValue(bytes.data(), offset, bytes.size(), &cache_, order));
  swap_bytes(bytes, order == EBO_BigEndian ? stored_.type.bytes : 1);
}

void DicomPixels::read_plain(std::int64_t frame, std::span<std::byte> page) {
  copy_bytes(frame * std::ssize(page), page);
}

/// The lowest bit of a byte comes first, and a frame may start within a byte.
void DicomPixels::read_bits(std::int64_t frame, std::span<std::byte> page) {
  const std::int64_t first = frame * std::ssize(page);
  std::vector<std::byte> packed((first % 8 + page.size() + 7) / 8);
  copy_bytes(first / 8, packed);
  for (std::size_t i = 0, bit = first % 8; i < page.size(); ++i, ++bit) {
    page[i] = (packed[bit / 8] >> bit % 8) & std::byte{1};
  }
}

void DicomPixels::decode_with_toolkit(std::int64_t frame, std::span<std::byte> page) {
  const Buffer stored(std::ssize(page) + std::ssize(page) % 2);
  // DCMTK does not say if a JPEG frame is smaller than the header claims. This mark then stays.
  const auto mark = std::as_bytes(std::span("\x9E\x37\x79\xB9\x7F\x4A\x7C"));
  const auto end =
      stored.span().first(page.size()).last(page.size() < mark.size() ? 0 : mark.size());
  std::ranges::copy(mark.first(end.size()), end.begin());
  Uint32 fragment = frame == next_frame_ ? next_fragment_ : 0;
  OFString colours;
  const OFCondition status = pixels_.getUncompressedFrame(
      &file_.data(), frame, fragment, stored.span().data(), stored.span().size(), colours, &cache_);
  if (status.bad()) {
    throw InputError("its DICOM pixels, in {} ({}), are corrupt or not supported ({})",
                     file_.syntax().getXferName(), file_.syntax().getXferID(), status.text());
  }
  if (std::ranges::equal(end, mark)) {
    throw InputError("its DICOM frames are smaller than its header says");
  }
  next_frame_ = frame + 1;
  next_fragment_ = fragment;
  std::memcpy(page.data(), stored.span().data(), page.size());
  arrange_colours(dicom_text(colours), file_.word(DCM_PlanarConfiguration) != 0, page);
}

std::vector<std::byte> DicomPixels::compressed_frame(std::int64_t frame) {
  if (fragments_.empty()) {
    list_fragments();
  }
  std::vector<std::byte> bytes;
  for (DcmElement* const fragment : fragments_[frame]) {
    const Uint32 length = fragment->getLength();
    bytes.resize(bytes.size() + length);
    require_dicom(
        fragment->getPartialValue(std::span(bytes).last(length).data(), 0, length, &cache_));
  }
  return bytes;
}

/// The first item is a table of offsets, which may be empty. Only JPEG 2000 splits a frame.
void DicomPixels::list_fragments() {
  auto* const pixels = dynamic_cast<DcmPixelData*>(&pixels_);
  DcmPixelSequence* items = nullptr;
  require_dicom(pixels == nullptr ? EC_InvalidVR
                                  : pixels->getEncapsulatedRepresentation(file_.syntax().getXfer(),
                                                                          nullptr, items));
  const bool split = std::cmp_greater(items->card(), file_.frame_count() + 1);
  DcmObject* item = items->nextInContainer(nullptr);
  while (item != nullptr && (item = items->nextInContainer(item)) != nullptr) {
    auto& fragment = dynamic_cast<DcmElement&>(*item);
    std::array<std::byte, 8> start{};
    if (fragments_.empty() || !split ||
        (fragment.getPartialValue(start.data(), 0, start.size(), &cache_).good() &&
         starts_jpeg2000(start))) {
      fragments_.emplace_back();
    }
    fragments_.back().push_back(&fragment);
  }
  if (std::ssize(fragments_) != file_.frame_count()) {
    throw InputError("it is truncated or corrupt: it has {} of {} DICOM frames", fragments_.size(),
                     file_.frame_count());
  }
}

void DicomPixels::arrange_colours(std::string_view colours, bool planar,
                                  std::span<std::byte> page) const {
  if (stored_.channels > 1 && colours != "RGB") {
    throw InputError("DICOM colours are supported only as RGB");
  }
  if (stored_.channels > 1 && planar) {
    const std::vector planes(page.begin(), page.end());
    const std::size_t bytes = stored_.type.bytes;
    const std::size_t pixels = page.size() / bytes / 3;
    for (std::size_t i = 0; i < 3 * pixels; ++i) {
      std::memcpy(&page[i * bytes], &planes[(i % 3 * pixels + i / 3) * bytes], bytes);
    }
  }
}

void DicomPixels::clear_unused_bits(std::span<std::byte> page) {
  const SampleType type = stored_.type;
  const int bits = file_.word(DCM_BitsStored);
  if (bits == 0 || bits >= 8 * type.bytes || type.kind == SampleType::real) {
    return;
  }
  const int shift = std::clamp(file_.word(DCM_HighBit) + 1 - bits, 0, 8 * type.bytes - bits);
  const std::uint32_t sign = type.kind == SampleType::signed_integer ? 1U << (bits - 1) : 0;
  for (std::size_t i = 0; i < page.size(); i += type.bytes) {
    const std::uint32_t stored = little_endian(page.subspan(i, type.bytes));
    const std::uint32_t sample = (((stored >> shift) & ((1U << bits) - 1)) ^ sign) - sign;
    std::memcpy(&page[i], &sample, type.bytes);
  }
}

}  // namespace pixvem::formats
