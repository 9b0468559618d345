#include "image/formats/tiff_metadata.hpp"

#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "base/text.hpp"
#include "image/units.hpp"

namespace pixvem::formats {
namespace {

/// ImageJ's lines "key=value". Any other description has none.
class ImageJFields {
 public:
  explicit ImageJFields(const TiffFile& file) : text_(description_of(file)) {}

  bool exist() const { return text_.starts_with("ImageJ="); }

  std::string_view text(std::string_view key) const {
    return exist() ? text::trim(text::between(text_, fmt::format("\n{}=", key), '\n')) : "";
  }

  std::optional<double> number(std::string_view key) const {
    return text::to_number<double>(text(key));
  }

  std::int64_t count(std::string_view key, int fallback = 1) const {
    return text::to_number<std::int64_t>(text(key)).value_or(fallback);
  }

 private:
  std::string_view text_;
};

/// Pixels for each unit of length.
struct Resolution {
  float x;
  float y;
  std::uint16_t unit;  ///< 0 if there is no tag

  explicit Resolution(const TiffFile& file)
      : x(positive(file.tag<float>(TIFFTAG_XRESOLUTION), 1)),
        y(positive(file.tag<float>(TIFFTAG_YRESOLUTION), x)),
        unit(file.tag<std::uint16_t>(TIFFTAG_RESOLUTIONUNIT)) {}

  static float positive(float value, float fallback) {
    return std::isnormal(value) && value > 0 ? value : fallback;
  }

  /// In a unit of which `factor` make up that of the resolution.
  std::array<double, 3> pixel_size(double factor = 1) const {
    return {size_from(x, factor), size_from(y, factor), 1};
  }

  /// libtiff gives a resolution as a float. This is the shortest decimal that rounds to it.
  static double size_from(float resolution, double factor) {
    for (int digits = 1; digits < 8; ++digits) {
      const auto size =
          text::to_number<double>(fmt::format("{:.{}g}", factor / resolution, digits));
      if (size && static_cast<float>(factor / *size) == resolution) {
        return *size;
      }
    }
    return factor / resolution;
  }
};

std::string_view software_of(const TiffFile& file) {
  return file.tag<const char*>(TIFFTAG_SOFTWARE, "");
}

/// ImageJ counts pixels in the unit of its description. Converters count them in that of the tag,
/// and of those ImageJ itself knows centimetres with micrometres.
double imagej_unit_factor(const Resolution& resolution, const std::string& unit, Header& header) {
  const bool metric = resolution.unit == RESUNIT_CENTIMETER;
  const char* const tagged = metric ? "cm" : resolution.unit == RESUNIT_INCH ? "inch" : "";
  const double ratio = unit_ratio(tagged, unit).value_or(1);
  const bool by_tag = metric || resolution.x > max_print_dpi;
  if (ratio != 1 && !(metric && unit == "um")) {
    header.pixel_size_doubts.push_back(
        fmt::format("the resolution is {:g} pixels per {} by its tag, but per {} by ImageJ's "
                    "description; it is "
                    "taken to be per {}",
                    resolution.x, tagged, unit, by_tag ? tagged : unit));
  }
  return by_tag ? ratio : 1;
}

void read_imagej_size(const ImageJFields& fields, const Resolution& resolution, Header& header) {
  const std::string unit = unit_name(fields.text("unit"));
  const auto spacing = fields.number("spacing");
  header.placement.pixel_size = resolution.pixel_size(imagej_unit_factor(resolution, unit, header));
  header.placement.pixel_size[2] = std::abs(spacing.value_or(1));
  header.set_units(
      {unit, std::string(fields.text("yunit")), std::string(spacing ? fields.text("zunit") : "")});
  if (unit == "inch" && resolution.x <= max_print_dpi) {
    header.pixel_size_doubts.push_back(fmt::format(
        "the pixel size comes from {:g} dpi, which may be only a print setting", resolution.x));
  }
  if (!spacing) {
    header.assume_cubic_voxels();
  }
}

/// ITK writes its spacing in millimetres as dots per inch, however coarse. Its default is 1.
void read_resolution(const Resolution& resolution, bool by_itk, Header& header) {
  const bool metric = resolution.unit == RESUNIT_CENTIMETER;
  const bool inches = !metric && resolution.unit != RESUNIT_NONE;
  const double to_dpi = metric ? 2.54 : 1;
  if (inches && !by_itk ? resolution.x <= max_print_dpi : is_usual_dpi(resolution.x * to_dpi)) {
    note_ignored_dpi(header, resolution.x * to_dpi, resolution.y * to_dpi);
    return;
  }
  const bool millimetres = inches && by_itk;
  header.placement.pixel_size = resolution.pixel_size(millimetres ? 25.4 : 1);
  if (header.placement.pixel_size != Placement().pixel_size) {
    header.unit = millimetres ? "mm" : inches ? "inch" : metric ? "cm" : "";
    header.notes.emplace_back("the pixel size is from the TIFF resolution tags");
    header.assume_cubic_voxels();
  }
}

}  // namespace

std::string_view description_of(const TiffFile& file) {
  return file.tag<const char*>(TIFFTAG_IMAGEDESCRIPTION, "");
}

std::int64_t count_slices(std::int64_t channels, std::vector<std::int64_t> other_axes,
                          Header& header) {
  other_axes.insert(other_axes.begin(), channels);
  std::erase(other_axes, 1);
  if (other_axes.size() > 1) {
    throw InputError("it is a hyperstack of {} x {} pages: save one channel at one time",
                     other_axes[0], other_axes[1]);
  }
  if (channels > 1) {
    header.warnings.push_back(fmt::format("the file's {} channels are read as slices", channels));
  }
  return other_axes.empty() ? 1 : other_axes[0];
}

std::int64_t declared_pages(const TiffFile& file, Header& header) {
  if (const ImageJFields fields(file); fields.exist()) {
    const std::int64_t count =
        count_slices(header.channels == 1 ? fields.count("channels") : 1,
                     {fields.count("slices"), fields.count("frames")}, header);
    return count == 1 ? fields.count("images", 0) : count;
  }
  auto axes = text::to_numbers<std::int64_t>(  // tifffile's, slowest first
      text::split(text::between(description_of(file), "{\"shape\": [", ']'), ','));
  std::erase(axes, 1);
  const std::size_t page_axes =
      (header.shape[0] > 1 ? 1 : 0) + (header.shape[1] > 1 ? 1 : 0) + (header.channels > 1 ? 1 : 0);
  axes.resize(axes.size() - std::min(axes.size(), page_axes));
  return axes.empty() ? 0 : count_slices(1, axes, header);
}

void read_pixel_size(const TiffFile& file, Header& header) {
  const ImageJFields fields(file);
  const Resolution resolution(file);
  const bool only_the_tag_has_a_unit =
      fields.text("unit").empty() && !fields.number("spacing") && resolution.unit > RESUNIT_NONE;
  if (fields.exist() && !only_the_tag_has_a_unit) {
    read_imagej_size(fields, resolution, header);
  } else if (resolution.x != 1 || resolution.y != 1) {
    read_resolution(resolution, software_of(file).starts_with("InsightToolkit"), header);
  }
}

Rescale read_value_calibration(const TiffFile& file, Header& header) {
  const ImageJFields fields(file);
  const auto function = fields.number("cf");
  if (!function || header.type.bytes > 2 || header.type.kind == SampleType::real ||
      header.channels > 1) {
    return {};
  }
  constexpr int straight_line = 0;
  const Rescale line{fields.number("c1").value_or(0), fields.number("c0").value_or(NAN)};
  if (*function != straight_line || !std::isnormal(line.slope) || !std::isfinite(line.intercept)) {
    header.warnings.emplace_back(
        "values are as stored: ImageJ's calibration of them is not a straight line");
    return {};
  }
  // ImageJ holds signed 16-bit numbers with 32768 added, and calibrates those.
  const double shift = header.type == SampleType::of<std::int16_t>() ? 32768 : 0;
  return {line.slope, line.intercept + line.slope * shift};
}

/// ImageJ's inverting table changes only the display, and tifffile marks all booleans so.
bool means_stored_values(const TiffFile& file) {
  return ImageJFields(file).exist() || (software_of(file).starts_with("tifffile") &&
                                        file.tag<std::uint16_t>(TIFFTAG_BITSPERSAMPLE, 1) == 1);
}

}  // namespace pixvem::formats
