#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include <dcmtk/dcmdata/dcdeftag.h>

#include "image/formats/dicom_file.hpp"
#include "image/formats/formats.hpp"

namespace pixvem::formats {
namespace {

using Point = std::array<double, 3>;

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
    std::ranges::sort(frames_, {}, height);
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
    std::ranges::sort(frames_, {},
                      [](const Frame& f) { return std::tie(f.instance, f.path, f.index); });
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
