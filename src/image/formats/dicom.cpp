#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>
#include <optional>

#include <dcmtk/dcmdata/dcdeftag.h>
#include <dcmtk/dcmdata/dcfcache.h>
#include <dcmtk/dcmdata/dcfilefo.h>
#include <dcmtk/dcmdata/dcmetinf.h>
#include <dcmtk/dcmdata/dcrledrg.h>
#include <dcmtk/dcmdata/dcuid.h>
#include <dcmtk/dcmjpeg/djdecode.h>
#include <dcmtk/dcmjpls/djdecode.h>
#include <dcmtk/oflog/oflog.h>

#include "image/formats/formats.hpp"
#include "image/formats/input_file.hpp"
#include "image/text.hpp"

namespace pixvem::formats {
namespace {

using Point = std::array<double, 3>;

struct Toolkit {
  Toolkit() {
    OFLog::getLogger("dcmtk").setLogLevel(OFLogger::OFF_LOG_LEVEL);
    DcmRLEDecoderRegistration::registerCodecs();
    DJDecoderRegistration::registerCodecs();
    DJLSDecoderRegistration::registerCodecs();
  }
};

/// One file. Its pixels stay on disk until a frame is asked for.
class DicomFile {
 public:
  explicit DicomFile(const Path& path) : size_(InputFile(path).size()) {
    static const Toolkit toolkit;
    require(file_.loadFile(path.c_str()));
  }

  /// Directories and reports are not. A file that ends before its pixels is, and is refused.
  bool is_image() {
    OFString kind;
    file_.getMetaInfo()->findAndGetOFString(DCM_MediaStorageSOPClassUID, kind);
    return data().tagExists(DCM_Rows) || dcmIsImageStorageSOPClassUID(kind.c_str());
  }
  bool has_frame_groups() { return data().tagExists(DCM_PerFrameFunctionalGroupsSequence); }
  std::int64_t frame_count() {
    return text::to_number<int>(string(DCM_NumberOfFrames)).value_or(1);
  }

  /// An enhanced file keeps a tag in the groups of each frame, or in those that all share.
  std::string string(const DcmTagKey& tag, std::int64_t frame = 0) {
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

  /// Empty unless the tag has `count` finite numbers.
  std::vector<double> numbers(const DcmTagKey& tag, std::size_t count, std::int64_t frame = 0) {
    auto values = text::to_numbers<double>(text::split(string(tag, frame), '\\'));
    const bool finite = std::ranges::all_of(values, [](double v) { return std::isfinite(v); });
    return finite && values.size() == count ? values : std::vector<double>{};
  }

  double number(const DcmTagKey& tag, double fallback, std::int64_t frame = 0) {
    const auto values = numbers(tag, 1, frame);
    return values.empty() ? fallback : values[0];
  }

  /// The header of one frame, but for its position.
  Header describe() {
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
    read_plane(header);
    return header;
  }

  void read_frame(std::int64_t frame, const Header& header, std::span<std::byte> page) {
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

 private:
  DcmDataset& data() { return *file_.getDataset(); }

  int word(const DcmTagKey& tag) {
    Uint16 value = 0;
    data().findAndGetUint16(tag, value);
    return value;
  }

  static void require(const OFCondition& status) {
    if (status.bad()) {
      throw InputError("it is a truncated or corrupt DICOM file ({})", status.text());
    }
  }

  void read_plane(Header& header) {
    if (const auto cosines = numbers(DCM_ImageOrientationPatient, 6); !cosines.empty()) {
      header.set_step(0, {cosines[0], cosines[1], cosines[2]});
      header.set_step(1, {cosines[3], cosines[4], cosines[5]});
      header.set_step(2, header.normal());
      header.placement.pixel_size = {1, 1, 1};
    }
    for (const DcmTagKey& tag : {DCM_ImagerPixelSpacing, DCM_PixelSpacing}) {
      if (const auto spacing = numbers(tag, 2); !spacing.empty()) {  // between rows, then columns
        header.placement.pixel_size = {spacing[1], spacing[0], spacing[1]};
        header.unit = "mm";
      }
    }
  }

  /// The bits above BitsStored may hold an overlay, and need not repeat the sign.
  void clear_unused_bits(SampleType type, std::span<std::byte> page) {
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

  std::int64_t size_;
  DcmFileFormat file_;
  DcmFileCache cache_;
  std::int64_t next_frame_ = 0;
  Uint32 next_fragment_ = 0;
};

struct Frame {
  Path path;
  std::int64_t index;
  std::optional<Point> centre;  ///< of its first pixel
  double instance;
  Rescale rescale;
};

bool same_grid(const Header& a, const Header& b) {
  const auto near = [](double x, double y) { return std::abs(x - y) <= 1e-4; };
  return a.shape == b.shape && a.type == b.type && a.channels == b.channels &&
         std::ranges::equal(a.placement.pixel_size, b.placement.pixel_size, near) &&
         std::ranges::equal(a.placement.direction, b.placement.direction, near);
}

class DicomSource final : public Source {
 public:
  explicit DicomSource(std::span<const Path> files) : several_files_(files.size() > 1) {
    for (const Path& path : files) {
      naming(path, [&] { add_frames(path); });
    }
    if (frames_.empty()) {
      throw InputError("it holds DICOM data, but no image");
    }
    header_.shape[2] = std::ssize(frames_);
    if (frames_.size() > 1 &&
        std::ranges::all_of(frames_, [](const Frame& frame) { return frame.centre.has_value(); })) {
      stack_by_position();
    } else {
      stack_by_number();
    }
    header_.set_first_centre(frames_[0].centre.value_or(Point{}));
  }

  Rescale read_page(std::int64_t index, std::span<std::byte> page) override {
    const Frame& frame = frames_[index];
    naming(frame.path, [&] {
      if (!open_file_ || open_path_ != frame.path) {
        open_file_.emplace(open_path_ = frame.path);
      }
      open_file_->read_frame(frame.index, header_, page);
    });
    return frame.rescale;
  }

 private:
  template <class Read>
  void naming(const Path& path, const Read& read) const {
    several_files_ ? in_file(path, read) : read();
  }

  void add_frames(const Path& path) {
    DicomFile file(path);
    if (!file.is_image()) {
      return;
    }
    const Header header = file.describe();
    if (frames_.empty()) {
      header_ = header;
      series_ = file.string(DCM_SeriesInstanceUID);
      stated_spacing_ =
          std::abs(file.number(DCM_SpacingBetweenSlices, file.number(DCM_SliceThickness, 0)));
    } else if (file.string(DCM_SeriesInstanceUID) != series_) {
      throw InputError("it is not of the series of {}: give each series its own folder",
                       frames_[0].path.filename().string());
    } else if (!same_grid(header, header_)) {
      throw InputError("it differs in size, type or orientation from {}",
                       frames_[0].path.filename().string());
    }
    const bool placed_frames = file.frame_count() == 1 || file.has_frame_groups();
    for (std::int64_t index = 0; index < file.frame_count(); ++index) {
      Frame frame{
          path,
          index,
          std::nullopt,
          file.number(DCM_InstanceNumber, 0),
          {file.number(DCM_RescaleSlope, 1, index), file.number(DCM_RescaleIntercept, 0, index)}};
      const auto position = file.numbers(DCM_ImagePositionPatient, 3, index);
      if (!position.empty() && (placed_frames || index == 0)) {
        frame.centre = {position[0], position[1], position[2]};
      }
      frames_.push_back(std::move(frame));
    }
  }

  void stack_by_position() {
    const Point normal = header_.normal();
    const auto height = [&](const Frame& frame) {
      return std::inner_product(normal.begin(), normal.end(), frame.centre->begin(), 0.0);
    };
    std::ranges::stable_sort(frames_, {}, height);
    const auto gaps = static_cast<double>(frames_.size() - 1);
    const double mean = (height(frames_.back()) - height(frames_.front())) / gaps;
    double least = mean;
    double greatest = mean;
    for (std::size_t k = 1; k < frames_.size(); ++k) {
      least = std::min(least, height(frames_[k]) - height(frames_[k - 1]));
      greatest = std::max(greatest, height(frames_[k]) - height(frames_[k - 1]));
    }
    if (greatest - least >= 0.2 * mean) {  // less is the rounding of positions
      throw InputError("its slices are {:g} to {:g} mm apart: some are missing or repeated", least,
                       greatest);
    }
    Point step{};
    for (int row = 0; row < 3; ++row) {
      step[row] = ((*frames_.back().centre)[row] - (*frames_.front().centre)[row]) / gaps;
    }
    header_.set_step(2, step);
  }

  void stack_by_number() {
    std::ranges::stable_sort(frames_, {}, &Frame::instance);
    if (several_files_ && frames_.size() > 1) {
      header_.warnings.emplace_back("the slices have no positions, so their numbers order them");
    }
    if (stated_spacing_ > 0) {
      header_.placement.pixel_size[2] = stated_spacing_;
    } else {
      header_.assume_cubic_voxels();
    }
  }

  bool several_files_;
  std::vector<Frame> frames_;
  std::string series_;
  double stated_spacing_ = 0;
  Path open_path_;
  std::optional<DicomFile> open_file_;
};

}  // namespace

std::unique_ptr<Source> open_dicom_series(std::span<const Path> files) {
  return std::make_unique<DicomSource>(files);
}

std::unique_ptr<Source> open_dicom(const Path& path) {
  return open_dicom_series({&path, 1});
}

}  // namespace pixvem::formats
