#include "image/formats/dicom_file.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

#include <dcmtk/dcmdata/dcdeftag.h>
#include <dcmtk/dcmdata/dcmetinf.h>
#include <dcmtk/dcmdata/dcpixel.h>
#include <dcmtk/dcmdata/dcpixseq.h>
#include <dcmtk/dcmdata/dcpxitem.h>
#include <dcmtk/dcmdata/dcuid.h>
#include <dcmtk/dcmjpeg/djdecode.h>
#include <dcmtk/dcmjpls/djdecode.h>
#include <dcmtk/oflog/oflog.h>

#include "base/error.hpp"
#include "base/text.hpp"
#include "image/formats/input_file.hpp"

namespace pixvem::formats {
namespace {

struct Toolkit {
  Toolkit() {
    OFLog::getLogger("dcmtk").setLogLevel(OFLogger::OFF_LOG_LEVEL);
    DJDecoderRegistration::registerCodecs();
    DJLSDecoderRegistration::registerCodecs();
  }
};

void require(const OFCondition& status) {
  if (status.bad()) {
    throw InputError("it is a truncated or corrupt DICOM file ({})", status.text());
  }
}

void require_intact(bool intact) {
  if (!intact) {
    throw InputError("its run-length encoded pixels are corrupt");
  }
}

/// The one fragment that holds a run-length encoded frame.
std::span<const std::byte> rle_fragment(DcmElement& element, std::int64_t frame) {
  auto* const pixels = dynamic_cast<DcmPixelData*>(&element);
  DcmPixelSequence* fragments = nullptr;
  DcmPixelItem* fragment = nullptr;
  Uint8* bytes = nullptr;
  require_intact(pixels != nullptr);
  require(pixels->getEncapsulatedRepresentation(EXS_RLELossless, nullptr, fragments));
  require(fragments->getItem(fragment, frame + 1));  // the first is a table of offsets
  require(fragment->getUint8Array(bytes));
  return std::as_bytes(std::span(bytes, fragment->getLength()));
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

}  // namespace

DicomFile::DicomFile(const std::filesystem::path& path) : size_(InputFile(path).size()) {
  static const Toolkit toolkit;
  require(file_.loadFile(path.c_str()));
}

bool DicomFile::is_image() {
  OFString kind;
  file_.getMetaInfo()->findAndGetOFString(DCM_MediaStorageSOPClassUID, kind);
  return data().tagExists(DCM_Rows) || dcmIsImageStorageSOPClassUID(kind.c_str());
}

bool DicomFile::has_frame_groups() {
  return data().tagExists(DCM_PerFrameFunctionalGroupsSequence);
}

std::int64_t DicomFile::frame_count() {
  return text::to_number<int>(string(DCM_NumberOfFrames)).value_or(1);
}

std::string DicomFile::string(const DcmTagKey& tag, std::int64_t frame) {
  OFString value;
  for (const auto& [groups, index] : {std::pair{DCM_PerFrameFunctionalGroupsSequence, frame},
                                      {DCM_SharedFunctionalGroupsSequence, 0}}) {
    DcmItem* item = nullptr;
    if (data().findAndGetSequenceItem(groups, item, index).good() &&
        item->findAndGetOFStringArray(tag, value, true).good()) {
      return value.substr(0, value.find('\0'));
    }
  }
  data().findAndGetOFStringArray(tag, value);
  return value.substr(0, value.find('\0'));
}

std::vector<double> DicomFile::numbers(const DcmTagKey& tag, std::size_t count,
                                       std::int64_t frame) {
  auto values = text::to_numbers<double>(text::split(string(tag, frame), '\\'));
  const bool finite = std::ranges::all_of(values, [](double v) { return std::isfinite(v); });
  return finite && values.size() == count ? values : std::vector<double>{};
}

double DicomFile::number(const DcmTagKey& tag, double fallback, std::int64_t frame) {
  const auto values = numbers(tag, 1, frame);
  return values.empty() ? fallback : values[0];
}

Header DicomFile::describe() {
  if (!data().tagExists(DCM_PixelData)) {
    throw InputError("it is truncated, or a DICOM file without integer pixels");
  }
  const int bits = word(DCM_BitsAllocated);
  const std::string photometric = string(DCM_PhotometricInterpretation);
  Header header;
  header.format = "DICOM";
  header.shape = {word(DCM_Columns), word(DCM_Rows), 1};
  header.type = {word(DCM_PixelRepresentation) == 1 ? SampleType::signed_integer
                                                    : SampleType::unsigned_integer,
                 bits / 8};
  header.channels = std::max(word(DCM_SamplesPerPixel), 1);
  if ((bits != 8 && bits != 16 && bits != 32) || (header.channels != 1 && header.channels != 3)) {
    throw InputError("DICOM pixels of {} x {} bits are not supported", header.channels, bits);
  }
  if (header.channels == 3 && photometric != "RGB" && data().getOriginalXfer() == EXS_RLELossless) {
    throw InputError("DICOM colours are supported only as RGB");
  }
  header.meaning = photometric == "PALETTE COLOR" ? "palette indices"
                   : photometric == "MONOCHROME1"
                       ? "MONOCHROME1 samples as stored: viewers show the least as white"
                       : "";
  const DcmXfer syntax(data().getOriginalXfer());
  const bool plain = syntax.isNotEncapsulated() && syntax.getStreamCompression() == ESC_none;
  require_bytes(header, checked_product({header.page_bytes(), frame_count()}), size_,
                plain ? 1 : 1e5);
  require_bytes(header, frame_count(), size_);
  read_plane(header);
  return header;
}

void DicomFile::read_frame(std::int64_t frame, const Header& header, std::span<std::byte> page) {
  DcmElement* pixels = nullptr;
  require(data().findAndGetElement(DCM_PixelData, pixels));
  if (data().getOriginalXfer() == EXS_RLELossless) {
    decode_rle(rle_fragment(*pixels, frame), header, page);
  } else {
    decode_frame(*pixels, frame, header, page);
  }
  clear_unused_bits(header.type, page);
}

void DicomFile::decode_frame(DcmElement& pixels, std::int64_t frame, const Header& header,
                             std::span<std::byte> page) {
  const Buffer stored(std::ssize(page) + std::ssize(page) % 2);
  // DCMTK does not say if a JPEG frame is smaller than the header claims. This mark then stays.
  const auto mark = std::as_bytes(std::span("\x9E\x37\x79\xB9\x7F\x4A\x7C"));
  const auto end =
      stored.span().first(page.size()).last(page.size() < mark.size() ? 0 : mark.size());
  std::ranges::copy(mark.first(end.size()), end.begin());
  Uint32 fragment = frame == next_frame_ ? next_fragment_ : 0;
  OFString colours;
  const OFCondition status = pixels.getUncompressedFrame(
      &data(), frame, fragment, stored.span().data(), stored.span().size(), colours, &cache_);
  if (status.bad()) {
    throw InputError("its DICOM pixels, in {}, are corrupt or not supported ({})",
                     DcmXfer(data().getOriginalXfer()).getXferName(), status.text());
  }
  if (std::ranges::equal(end, mark)) {
    throw InputError("its DICOM frames are smaller than its header says");
  }
  next_frame_ = frame + 1;
  next_fragment_ = fragment;
  if (header.channels > 1 && (colours != "RGB" || word(DCM_PlanarConfiguration) != 0)) {
    throw InputError("DICOM colours are supported only as interleaved RGB");
  }
  std::memcpy(page.data(), stored.span().data(), page.size());
}

int DicomFile::word(const DcmTagKey& tag) {
  Uint16 value = 0;
  data().findAndGetUint16(tag, value);
  return value;
}

void DicomFile::read_plane(Header& header) {
  if (const auto cosines = numbers(DCM_ImageOrientationPatient, 6); !cosines.empty()) {
    header.set_step(0, {cosines[0], cosines[1], cosines[2]});
    header.set_step(1, {cosines[3], cosines[4], cosines[5]});
    header.set_step(2, header.normal());
    header.placement.pixel_size = {1, 1, 1};
  }
  for (const DcmTagKey& tag :
       {DCM_NominalScannedPixelSpacing, DCM_ImagerPixelSpacing, DCM_PixelSpacing}) {
    if (const auto spacing = numbers(tag, 2); !spacing.empty()) {  // between rows, then columns
      header.placement.pixel_size = {spacing[1], spacing[0], spacing[1]};
      header.unit = "mm";
    }
  }
}

void DicomFile::clear_unused_bits(SampleType type, std::span<std::byte> page) {
  const int bits = word(DCM_BitsStored);
  if (bits == 0 || bits >= 8 * type.bytes) {
    return;
  }
  const int shift = std::clamp(word(DCM_HighBit) + 1 - bits, 0, 8 * type.bytes - bits);
  const std::uint32_t sign = type.kind == SampleType::signed_integer ? 1U << (bits - 1) : 0;
  for (std::size_t i = 0; i < page.size(); i += type.bytes) {
    const std::uint32_t stored = little_endian(page.subspan(i, type.bytes));
    const std::uint32_t sample = (((stored >> shift) & ((1U << bits) - 1)) ^ sign) - sign;
    std::memcpy(&page[i], &sample, type.bytes);
  }
}

}  // namespace pixvem::formats
