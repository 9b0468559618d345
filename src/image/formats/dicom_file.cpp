#include "image/formats/dicom_file.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

#include <dcmtk/dcmdata/dcdeftag.h>
#include <dcmtk/dcmdata/dcmetinf.h>
#include <dcmtk/dcmdata/dcrledrg.h>
#include <dcmtk/dcmdata/dcuid.h>
#include <dcmtk/dcmjpeg/djdecode.h>
#include <dcmtk/dcmjpls/djdecode.h>
#include <dcmtk/oflog/oflog.h>

#include "base/error.hpp"
#include "image/formats/input_file.hpp"
#include "image/text.hpp"

namespace pixvem::formats {
namespace {

struct Toolkit {
  Toolkit() {
    OFLog::getLogger("dcmtk").setLogLevel(OFLogger::OFF_LOG_LEVEL);
    DcmRLEDecoderRegistration::registerCodecs();
    DJDecoderRegistration::registerCodecs();
    DJLSDecoderRegistration::registerCodecs();
  }
};

void require(const OFCondition& status) {
  if (status.bad()) {
    throw InputError("it is a truncated or corrupt DICOM file ({})", status.text());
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
      return {value.c_str()};
    }
  }
  data().findAndGetOFStringArray(tag, value);
  return {value.c_str()};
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
  const Buffer stored(std::ssize(page) + std::ssize(page) % 2);
  Uint32 fragment = frame == next_frame_ ? next_fragment_ : 0;
  OFString colours;
  const OFCondition status = pixels->getUncompressedFrame(
      &data(), frame, fragment, stored.span().data(), stored.span().size(), colours, &cache_);
  if (status.bad()) {
    throw InputError("its DICOM pixels, in {}, are corrupt or not supported ({})",
                     DcmXfer(data().getOriginalXfer()).getXferName(), status.text());
  }
  next_frame_ = frame + 1;
  next_fragment_ = fragment;
  if (header.channels > 1 && (colours != "RGB" || word(DCM_PlanarConfiguration) != 0)) {
    throw InputError("DICOM colours are supported only as interleaved RGB");
  }
  std::memcpy(page.data(), stored.span().data(), page.size());
  clear_unused_bits(header.type, page);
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
