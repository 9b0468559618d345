#include "image/formats/dicom_file.hpp"

#include <algorithm>
#include <cmath>

#include <dcmtk/dcmdata/dcdeftag.h>
#include <dcmtk/dcmdata/dcmetinf.h>
#include <dcmtk/dcmdata/dcuid.h>
#include <dcmtk/dcmjpeg/djdecode.h>
#include <dcmtk/dcmjpls/djdecode.h>
#include <dcmtk/oflog/oflog.h>

#include "base/error.hpp"
#include "base/text.hpp"
#include "image/formats/dicom_tags.hpp"
#include "image/formats/input_file.hpp"

namespace pixvem::formats {
namespace {

struct Toolkit {
  Toolkit() {
    OFLog::getLogger("dcmtk").setLogLevel(OFLogger::OFF_LOG_LEVEL);
    declare_dicom_tags();
    DJDecoderRegistration::registerCodecs();
    DJLSDecoderRegistration::registerCodecs();
    dcmEnableUnknownVRConversion.set(OFTrue);  // archives pass on as UN what they do not know
  }
};

/// The value of an element of US, SS or OW.
std::vector<std::uint16_t> words_of(DcmItem& item, const DcmTagKey& tag) {
  DcmElement* element = nullptr;
  std::vector<std::uint16_t> words;
  if (item.findAndGetElement(tag, element).good() && element->getLength() > 1) {
    words.resize(std::min<Uint32>(element->getLength() / 2, 1 << 16));
    require_dicom(element->getPartialValue(words.data(), 0, 2 * words.size()));
  }
  return words;
}

// DCMTK 3.6.9 renamed these.
#if OFFIS_DCMTK_VERSION_NUMBER < 369
constexpr auto syntax_is_lossy = &DcmXfer::isLossy;
constexpr auto syntax_is_encapsulated = &DcmXfer::isEncapsulated;
#else
constexpr auto syntax_is_lossy = &DcmXfer::isPixelDataLossyCompressed;
constexpr auto syntax_is_encapsulated = &DcmXfer::usesEncapsulatedFormat;
#endif

}  // namespace

std::string dicom_text(const OFString& value) {
  return {value.c_str(), std::min(value.size(), value.find('\0'))};
}

void require_dicom(const OFCondition& status) {
  if (status.bad()) {
    throw InputError("it is a truncated or corrupt DICOM file ({})", status.text());
  }
}

DicomFile::DicomFile(const std::filesystem::path& path) : size_(InputFile(path).size()) {
  static const Toolkit toolkit;
  require_dicom(file_.loadFile(path.c_str()));
}

bool DicomFile::is_image() {
  OFString kind;
  file_.getMetaInfo()->findAndGetOFString(DCM_MediaStorageSOPClassUID, kind);
  return data().tagExists(DCM_Rows) || dcmIsImageStorageSOPClassUID(kind.c_str());
}

bool DicomFile::is_encapsulated() {
  return (syntax().*syntax_is_encapsulated)();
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
      return dicom_text(value);
    }
  }
  data().findAndGetOFStringArray(tag, value);
  return dicom_text(value);
}

std::vector<double> DicomFile::numbers(const DcmTagKey& tag, std::size_t count,
                                       std::int64_t frame) {
  const std::string written = string(tag, frame);
  auto values = text::to_numbers<double>(text::split(written, '\\'));
  if (values.size() == count &&
      std::ranges::all_of(values, [](double v) { return std::isfinite(v); })) {
    return values;
  }
  if (!written.empty()) {
    malformed_tags_.insert(DcmTag(tag).getTagName());
  }
  return {};
}

double DicomFile::number(const DcmTagKey& tag, double fallback, std::int64_t frame) {
  const auto values = numbers(tag, 1, frame);
  return values.empty() ? fallback : values[0];
}

DcmElement& DicomFile::pixel_data() {
  for (const DcmTagKey& tag : {DCM_PixelData, DCM_FloatPixelData, DCM_DoubleFloatPixelData}) {
    if (DcmElement* element = nullptr; data().findAndGetElement(tag, element).good()) {
      return *element;
    }
  }
  throw InputError("it is truncated, or a DICOM file without pixels");
}

SampleType DicomFile::sample_type() {
  const int bits = word(DCM_BitsAllocated);
  const bool real = pixel_data().getTag() != DCM_PixelData;
  if (real ? bits != 32 && bits != 64 : bits != 1 && bits != 8 && bits != 16 && bits != 32) {
    throw InputError("DICOM pixels of {} bits are not supported", bits);
  }
  const bool has_sign = bits > 1 && word(DCM_PixelRepresentation) == 1;
  return {real       ? SampleType::real
          : has_sign ? SampleType::signed_integer
                     : SampleType::unsigned_integer,
          (bits + 7) / 8};
}

Header DicomFile::describe_stored() {
  // DCMTK takes a syntax that it does not know for a plain one.
  if (!is_encapsulated() && pixel_data().getLengthField() == DCM_UndefinedLength) {
    OFString uid;
    file_.getMetaInfo()->findAndGetOFString(DCM_TransferSyntaxUID, uid);
    throw InputError("its DICOM transfer syntax {} is not supported",
                     text::excerpt(dicom_text(uid)));
  }
  const std::string photometric = string(DCM_PhotometricInterpretation);
  const bool one_bit = word(DCM_BitsAllocated) == 1;
  Header header;
  header.format = "DICOM";
  header.type = sample_type();
  header.shape = {word(DCM_Columns), word(DCM_Rows), 1};
  header.channels = std::max(word(DCM_SamplesPerPixel), 1);
  if (header.channels != 1 && header.channels != 3) {
    throw InputError("its DICOM pixels of {} samples are neither grey nor RGB", header.channels);
  }
  header.meaning = photometric == "PALETTE COLOR" ? "palette indices"
                   : photometric == "MONOCHROME1"
                       ? "MONOCHROME1 samples as stored: viewers show the least as white"
                       : "";
  header.lossy = (syntax().*syntax_is_lossy)();
  if (syntax().getByteOrder() == EBO_BigEndian && header.type.bytes > 2 &&
      header.type.kind != SampleType::real) {
    header.warnings.emplace_back(
        "32-bit big-endian pixels are taken to be swapped whole; some writers swap each half");
  }
  const bool plain = !is_encapsulated() && syntax().getStreamCompression() == ESC_none;
  require_bytes(header, checked_product({header.page_bytes(), frame_count()}), size_,
                !plain    ? 1e5
                : one_bit ? 8
                          : 1);
  require_bytes(header, frame_count(), size_, one_bit ? 8 : 1);
  read_plane(header);
  return header;
}

Header DicomFile::describe() {
  Header header = describe_stored();
  if (!lookup_table().values.empty()) {
    header.type = SampleType::of<std::uint16_t>();
    header.meaning = "from the modality's lookup table, as the file asks";
  }
  return header;
}

/// The descriptor has the count of entries, with 0 for 65536, the first stored number and the bits
/// of an entry. Entries of 8 bits may be packed two to a word.
LookupTable DicomFile::lookup_table() {
  DcmItem* item = nullptr;
  if (data().findAndGetSequenceItem(DCM_ModalityLUTSequence, item).bad()) {
    return {};
  }
  const auto descriptor = words_of(*item, DCM_LUTDescriptor);
  const auto entries = words_of(*item, DCM_LUTData);
  const std::size_t count = descriptor.size() == 3 && descriptor[0] > 0 ? descriptor[0] : 1 << 16;
  const bool packed = entries.size() < count;
  if (descriptor.size() != 3 || sample_type().kind == SampleType::real ||
      (packed && (descriptor[2] > 8 || 2 * entries.size() < count))) {
    throw InputError("its DICOM modality lookup table is corrupt");
  }
  LookupTable table;
  table.first =
      word(DCM_PixelRepresentation) == 1 ? static_cast<std::int16_t>(descriptor[1]) : descriptor[1];
  for (std::size_t i = 0; i < count; ++i) {
    table.values.push_back(packed ? (entries[i / 2] >> (i % 2 * 8)) & 255 : entries[i]);
  }
  return table;
}

Rescale DicomFile::rescale(std::int64_t frame) {
  if (data().tagExistsWithValue(DCM_ModalityLUTSequence)) {
    return {};
  }
  return {number(DCM_RescaleSlope, number(DCM_DoseGridScaling, 1), frame),
          number(DCM_RescaleIntercept, 0, frame)};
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
  if (const auto aspect = numbers(DCM_PixelAspectRatio, 2);
      !aspect.empty() && aspect[0] > 0 && aspect[1] > 0) {
    header.placement.pixel_size[1] = aspect[0] / aspect[1];
  }
  for (const DcmTagKey& tag :
       {DCM_NominalScannedPixelSpacing, DCM_ImagerPixelSpacing, DCM_PixelSpacing}) {
    if (const auto spacing = numbers(tag, 2); !spacing.empty()) {  // between rows, then columns
      header.placement.pixel_size = {spacing[1], spacing[0], spacing[1]};
      header.unit = "mm";
    }
  }
}

}  // namespace pixvem::formats
