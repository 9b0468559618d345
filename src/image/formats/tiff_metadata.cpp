#include "image/formats/tiff_metadata.hpp"

#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "base/text.hpp"
#include "image/units.hpp"

namespace pixvem::formats {
namespace {

class Description {
 public:
  explicit Description(const TiffFile& file)
      : text_(file.tag<const char*>(TIFFTAG_IMAGEDESCRIPTION, "")) {
    if (text_.find("<OME") != std::string::npos) {
      ome_pixels_ = text::between(text_, "Pixels ", '>');
      std::ranges::replace(ome_pixels_, '\'', '"');
    }
  }

  bool is_imagej() const { return text_.starts_with("ImageJ="); }
  bool is_ome() const { return !ome_pixels_.empty(); }

  /// ImageJ's line "key=value", or the attribute of OME's first Pixels element.
  std::string_view field(std::string_view key) const {
    return is_ome() ? text::between(ome_pixels_, fmt::format("{}=\"", key), '"')
                    : text::trim(text::between(text_, fmt::format("\n{}=", key), '\n'));
  }

  std::int64_t count(std::string_view key) const {
    return text::to_number<std::int64_t>(field(key)).value_or(1);
  }

  /// The extents in tifffile's {"shape": [...]}, slowest first.
  std::vector<std::int64_t> array_shape() const {
    std::vector<std::int64_t> extents;
    for (const auto word : text::split(text::between(text_, "{\"shape\": [", ']'), ',')) {
      extents.push_back(text::to_number<std::int64_t>(word).value_or(1));
    }
    return extents;
  }

 private:
  std::string text_;
  std::string ome_pixels_;
};

/// libtiff gives a resolution as a float. This is the shortest decimal whose inverse rounds to it.
double size_from_resolution(float resolution) {
  for (int digits = 1; digits < 8; ++digits) {
    const auto size = text::to_number<double>(fmt::format("{:.{}g}", 1.0 / resolution, digits));
    if (size && static_cast<float>(1 / *size) == resolution) {
      return *size;
    }
  }
  return 1.0 / resolution;
}

void read_ome(const Description& description, Header& header) {
  std::array<std::string, 3> units;
  for (int axis = 0; axis < 3; ++axis) {
    const std::string key = fmt::format("PhysicalSize{}", "XYZ"[axis]);
    if (const auto size = text::to_number<double>(description.field(key))) {
      const std::string_view unit = description.field(key + "Unit");
      header.placement.pixel_size[axis] = *size;
      units[axis] = unit.empty() ? "um" : unit_name(unit);
    }
  }
  header.set_units(units);
  if (units[2].empty()) {
    header.assume_cubic_voxels();
  }
}

void read_imagej(const Description& description, float x, float y, Header& header) {
  const auto spacing = text::to_number<double>(description.field("spacing"));
  header.placement.pixel_size = {size_from_resolution(x), size_from_resolution(y),
                                 std::abs(spacing.value_or(1))};
  header.set_units({unit_name(description.field("unit")), unit_name(description.field("yunit")),
                    spacing ? unit_name(description.field("zunit")) : ""});
  if (header.unit == "inch" && x <= max_print_dpi) {
    header.pixel_size_doubts.push_back(
        fmt::format("the pixel size comes from {:g} dpi, which may be only a print setting", x));
  }
  if (!spacing) {
    header.assume_cubic_voxels();
  }
}

void read_resolution(std::uint16_t unit, float x, float y, Header& header) {
  const double to_dpi = unit == RESUNIT_CENTIMETER ? 2.54 : 1;
  if (unit == RESUNIT_INCH ? x <= max_print_dpi : is_usual_dpi(x * to_dpi)) {
    note_ignored_dpi(header, x * to_dpi, y * to_dpi);
    return;
  }
  header.placement.pixel_size = {size_from_resolution(x), size_from_resolution(y), 1};
  header.unit = unit == RESUNIT_INCH ? "inch" : unit == RESUNIT_CENTIMETER ? "cm" : "";
  header.notes.emplace_back("the pixel size is from the TIFF resolution tags");
  header.assume_cubic_voxels();
}

}  // namespace

std::int64_t declared_pages(const TiffFile& file, Header& header) {
  const Description description(file);
  std::vector<std::int64_t> axes;
  std::int64_t channels = 1;
  if (description.is_ome()) {
    channels = std::max<std::int64_t>(description.count("SizeC") / header.channels, 1);
    axes = {channels, description.count("SizeZ"), description.count("SizeT")};
  } else if (description.is_imagej()) {
    channels = header.channels == 1 ? description.count("channels") : 1;
    axes = {channels, description.count("slices"), description.count("frames")};
  } else {
    axes = description.array_shape();
    std::erase(axes, 1);
    const std::size_t page_axes = (header.shape[0] > 1 ? 1 : 0) + (header.shape[1] > 1 ? 1 : 0) +
                                  (header.channels > 1 ? 1 : 0);
    axes.resize(axes.size() - std::min(axes.size(), page_axes));
  }
  std::erase(axes, 1);
  if (axes.size() > 1) {
    throw InputError("it is a hyperstack of {} x {} pages: save one channel at one time", axes[0],
                     axes[1]);
  }
  if (channels > 1) {
    header.warnings.push_back(fmt::format("the file's {} channels are read as slices", channels));
  }
  return axes.empty() ? text::to_number<std::int64_t>(description.field("images")).value_or(0)
                      : axes[0];
}

void read_calibration(const TiffFile& file, Header& header) {
  const Description description(file);
  const auto resolution = [&](ttag_t tag, float fallback) {
    const auto value = file.tag<float>(tag);
    return std::isnormal(value) && value > 0 ? value : fallback;
  };
  const float x = resolution(TIFFTAG_XRESOLUTION, 1);
  const float y = resolution(TIFFTAG_YRESOLUTION, x);
  if (description.is_ome() && !description.field("PhysicalSizeX").empty()) {
    read_ome(description, header);
  } else if (description.is_imagej()) {
    read_imagej(description, x, y, header);
  } else if (x != 1 || y != 1) {
    read_resolution(file.tag<std::uint16_t>(TIFFTAG_RESOLUTIONUNIT, RESUNIT_INCH), x, y, header);
  }
}

}  // namespace pixvem::formats
