#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include <dcmtk/dcmdata/dcdeftag.h>

#include "base/text.hpp"
#include "image/formats/dicom_pixels.hpp"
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
  int segment;            ///< of a segmentation, in which several frames make up a slice
  std::int64_t page = 0;  ///< the slice that it belongs to
};

/// How much the gaps between slices can differ because their positions are rounded. Two decimals
/// are taken to be the fewest that a writer keeps.
double rounding_of_gaps(const std::vector<Frame>& frames, const Point& normal) {
  for (const double step : {1e-2, 1e-3, 1e-4, 1e-5}) {
    if (std::ranges::all_of(frames, [&](const Frame& frame) {
          return std::ranges::all_of(*frame.centre, [&](double coordinate) {
            return std::abs(std::remainder(coordinate, step)) < 1e-3 * step;
          });
        })) {
      return 1.01 * step * (std::abs(normal[0]) + std::abs(normal[1]) + std::abs(normal[2]));
    }
  }
  return 0;
}

void paint_segment(int segment, std::span<const std::byte> mask, std::span<std::byte> page) {
  if (segment < 1 || segment > 255) {
    throw InputError("it has a segment {}, and only 1 to 255 are supported", segment);
  }
  for (std::size_t i = 0; i < page.size(); ++i) {
    if (mask[i] != std::byte{0}) {
      if (const int other = std::to_integer<int>(page[i]); other != 0) {
        throw InputError("its segments {} and {} overlap: save one of them", other, segment);
      }
      page[i] = static_cast<std::byte>(segment);
    }
  }
}

bool same_grid(const Header& a, const Header& b) {
  const auto near = [](double x, double y) { return std::abs(x - y) <= 1e-4; };
  return a.shape == b.shape && a.type == b.type && a.channels == b.channels &&
         a.meaning == b.meaning &&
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
    const bool placed = frames_.size() > 1 && std::ranges::all_of(frames_, [](const Frame& frame) {
                          return frame.centre.has_value();
                        });
    segmented_ = segmented_ && placed;
    if (segmented_) {
      stack_segments();
    } else {
      placed ? stack_by_position() : stack_by_number();
    }
    for (const std::string& tag : malformed_tags_) {
      header_.warnings.push_back(fmt::format("the DICOM tag {} is malformed, and ignored", tag));
    }
    header_.set_first_centre(frames_[0].centre.value_or(Point{}));
  }

  Rescale read_page(std::int64_t index, std::span<std::byte> page) override {
    if (!segmented_) {
      read_frame(frames_[index], page);
      return frames_[index].rescale;
    }
    std::ranges::fill(page, std::byte{0});
    const Buffer mask(std::ssize(page));
    for (const Frame& frame : std::ranges::equal_range(frames_, index, {}, &Frame::page)) {
      read_frame(frame, mask.span());
      paint_segment(frame.segment, mask.span(), page);
    }
    return {};
  }

 private:
  void read_frame(const Frame& frame, std::span<std::byte> page) {
    naming(frame.path, [&] {
      if (!open_file_ || open_path_ != frame.path) {
        open_file_.emplace(open_path_ = frame.path);
      }
      open_file_->read_frame(frame.index, page);
    });
  }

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
      stated_spacing_ = std::abs(file.number(DCM_SpacingBetweenSlices, 0));
      thickness_ = std::abs(file.number(DCM_SliceThickness, 0));
      segmented_ = file.word(DCM_BitsAllocated) == 1 && file.data().tagExists(DCM_SegmentSequence);
    } else if (file.string(DCM_SeriesInstanceUID) != series_) {
      throw InputError("it is not of the series of {}: give each series its own folder",
                       frames_[0].path.filename().string());
    } else if (!same_grid(header, header_)) {
      throw InputError("it differs in size, type or orientation from {}",
                       frames_[0].path.filename().string());
    }
    const bool placed_frames = file.frame_count() == 1 || file.has_frame_groups();
    const auto offsets = file.numbers(DCM_GridFrameOffsetVector, file.frame_count());  // of a dose
    for (std::int64_t index = 0; index < file.frame_count(); ++index) {
      Frame frame{
          path,
          index,
          std::nullopt,
          file.number(DCM_InstanceNumber, 0),
          file.rescale(index),
          text::to_number<int>(file.string(DCM_ReferencedSegmentNumber, index)).value_or(1)};
      const auto position = file.numbers(DCM_ImagePositionPatient, 3, index);
      if (!position.empty() && (placed_frames || index == 0 || !offsets.empty())) {
        frame.centre = {position[0], position[1], position[2]};
        for (int row = 0; row < 3 && !offsets.empty(); ++row) {
          (*frame.centre)[row] += (offsets[index] - offsets[0]) * header.normal()[row];
        }
      }
      frames_.push_back(std::move(frame));
    }
    malformed_tags_.insert(file.malformed_tags().begin(), file.malformed_tags().end());
  }

  /// Sorts the frames along the normal, and returns their heights above the first.
  std::vector<double> sort_by_height() {
    const Point normal = header_.normal();
    const auto height = [&](const Frame& frame) {
      const double along =
          std::inner_product(normal.begin(), normal.end(), frame.centre->begin(), 0.0);
      if (!std::isfinite(along)) {
        throw InputError("its origin or orientation is not finite");
      }
      return along;
    };
    std::ranges::sort(frames_, {}, height);
    std::vector<double> heights;
    heights.reserve(frames_.size());
    for (const Frame& frame : frames_) {
      heights.push_back(height(frame) - height(frames_[0]));
    }
    return heights;
  }

  static std::vector<double> gaps_between(const std::vector<double>& heights) {
    std::vector<double> gaps;
    for (std::size_t i = 1; i < heights.size(); ++i) {
      gaps.push_back(heights[i] - heights[i - 1]);
    }
    return gaps;
  }

  void step_from_first_to_last() {
    Point step{};
    for (int row = 0; row < 3; ++row) {
      step[row] = ((*frames_.back().centre)[row] - (*frames_.front().centre)[row]) /
                  static_cast<double>(header_.shape[2] - 1);
    }
    header_.set_step(2, step);
  }

  void stack_by_position() {
    const std::vector<double> heights = sort_by_height();
    const auto [least, greatest] = std::ranges::minmax(gaps_between(heights));
    const double mean = heights.back() / static_cast<double>(heights.size() - 1);
    if (greatest - least >= 0.2 * mean) {
      throw InputError("its slices are {:g} to {:g} mm apart: some are missing or repeated", least,
                       greatest);
    }
    if (greatest - least > std::max(0.01 * mean, rounding_of_gaps(frames_, header_.normal()))) {
      header_.warnings.push_back(
          fmt::format("the slices are {:g} to {:g} mm apart, and are taken to be evenly spaced",
                      least, greatest));
    }
    step_from_first_to_last();
  }

  /// A segmentation has a frame for each segment in each slice, but leaves out the empty ones.
  void stack_segments() {
    const std::vector<double> heights = sort_by_height();
    double spacing = stated_spacing_;
    if (spacing == 0) {
      std::vector<double> gaps = gaps_between(heights);
      std::erase_if(gaps, [](double gap) { return gap < 1e-5; });
      spacing = !gaps.empty() ? std::ranges::min(gaps) : thickness_ > 0 ? thickness_ : 1;
    }
    for (std::size_t k = 1; k < frames_.size(); ++k) {
      const double steps = (heights[k] - heights[k - 1]) / spacing;
      if (!(steps < 1e5) || std::abs(steps - std::round(steps)) > 0.1) {
        throw InputError("its frames are not whole steps of {:g} mm apart", spacing);
      }
      frames_[k].page = frames_[k - 1].page + std::llround(steps);
    }
    header_.shape[2] = frames_.back().page + 1;
    header_.meaning = "the numbers of the segments, from the first slice with one to the last";
    header_.placement.pixel_size[2] = spacing;
    if (header_.shape[2] > 1) {
      step_from_first_to_last();
    }
  }

  void stack_by_number() {
    std::ranges::sort(frames_, {},
                      [](const Frame& f) { return std::tie(f.instance, f.path, f.index); });
    if (several_files_ && frames_.size() > 1) {
      header_.warnings.emplace_back("the slices have no positions, so their numbers order them");
    }
    if (const double spacing = stated_spacing_ > 0 ? stated_spacing_ : thickness_; spacing > 0) {
      header_.placement.pixel_size[2] = spacing;
    } else {
      header_.assume_cubic_voxels();
    }
  }

  bool several_files_;
  std::vector<Frame> frames_;
  std::string series_;
  double stated_spacing_ = 0;
  double thickness_ = 0;
  bool segmented_ = false;
  std::set<std::string> malformed_tags_;
  Path open_path_;
  std::optional<DicomPixels> open_file_;
};

}  // namespace

std::unique_ptr<Source> open_dicom_series(std::span<const Path> files) {
  return std::make_unique<DicomSource>(files);
}

std::unique_ptr<Source> open_dicom(const Path& path) {
  return open_dicom_series({&path, 1});
}

}  // namespace pixvem::formats
