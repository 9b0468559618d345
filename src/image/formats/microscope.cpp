#include "image/formats/microscope.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "base/text.hpp"
#include "image/units.hpp"

namespace pixvem::formats {
namespace {

constexpr ttag_t zeiss_tag = 34118;
constexpr std::array<ttag_t, 2> fei_tags{34682, 34680};
constexpr ttag_t tescan_tag = 50431;

/// What a microscope says of its picture. 0 is unknown.
struct Micrograph {
  std::array<double, 2> pixel_metres{};
  double scan_width = 0;
  double scan_height = 0;
  double bar_height = 0;
};

/// The positive number at the start of `line`, or 0.
double leading_number(std::string_view line) {
  const auto words = text::words(line.substr(0, line.find('\0')));
  const double number = words.empty() ? 0 : text::to_number<double>(words[0]).value_or(0);
  return std::isnormal(number) && number > 0 ? number : 0;
}

/// An INI file, with lengths in metres.
Micrograph read_fei(std::string_view ini) {
  const auto number = [&](std::string_view section, std::string_view key) {
    const std::string_view lines = text::between(ini, fmt::format("[{}]", section), '[');
    return leading_number(text::between(lines, fmt::format("\n{}=", key), '\n'));
  };
  return {{number("Scan", "PixelWidth"), number("Scan", "PixelHeight")},
          number("Image", "ResolutionX"),
          number("Image", "ResolutionY"),
          number("PrivateFei", "DatabarHeight")};
}

/// Lines "key=value" among binary data, with lengths in metres.
Micrograph read_tescan(std::string_view block) {
  const auto number = [&](std::string_view key) {
    return leading_number(text::between(block, key, '\n'));
  };
  return {{number("PixelSizeX="), number("PixelSizeY=")}, 0, 0, number("ImageStripSize=")};
}

/// Lines of bare numbers, and then of labels with values. Old files lack the image's pixel size,
/// but the fourth number is that of a display 1024 pixels wide, in metres.
Micrograph read_zeiss(std::string_view block, std::int64_t width) {
  const std::string_view stated = text::between(block, "Image Pixel Size =", '\n');
  const auto words = text::words(stated.substr(0, stated.find('\0')));
  double size =
      words.size() == 2 ? leading_number(stated) * unit_ratio(words[1], "m").value_or(0) : 0;
  if (const auto lines = text::split(block, '\n'); size == 0 && lines.size() > 3) {
    size = leading_number(lines[3]) * 1024 / static_cast<double>(width);
  }
  return {{size, size}};
}

/// FEI gives a bar's height even if none was saved, so the scan's own height comes first.
void cut_data_bar(const Micrograph& picture, Header& header) {
  const auto height = static_cast<double>(header.shape[1]);
  const double kept = picture.scan_height > 0 ? picture.scan_height : height - picture.bar_height;
  const bool edited =
      (picture.scan_width > 0 && picture.scan_width != static_cast<double>(header.shape[0])) ||
      kept < 1 || kept > height;
  if (edited) {
    header.pixel_size_doubts.emplace_back(
        "the image was cropped or resized after the microscope saved it, so its pixel size may be "
        "out of date");
    header.may_have_data_bar = true;
  } else if (kept < height) {
    header.shape[1] = static_cast<std::int64_t>(kept);
    header.notes.push_back(fmt::format(
        "the last {} rows are the microscope's data bar, and are cut off", height - kept));
  }
}

}  // namespace

bool read_microscope_tags(const TiffFile& file, Header& header) {
  Micrograph picture;
  if (const std::string_view block = file.private_text(zeiss_tag); !block.empty()) {
    picture = read_zeiss(block, header.shape[0]);
    header.may_have_data_bar = true;
  } else if (const std::string_view lines = file.private_text(tescan_tag); !lines.empty()) {
    picture = read_tescan(lines);
  } else {
    const std::string_view newer = file.private_text(fei_tags[0]);
    picture = read_fei(newer.empty() ? file.private_text(fei_tags[1]) : newer);
  }
  cut_data_bar(picture, header);
  const auto [x, y] = picture.pixel_metres;
  if (x == 0) {
    return false;
  }
  const auto nanometres = [](double metres) {  // to the digits that are written
    return text::to_number<double>(fmt::format("{:.12g}", metres * 1e9)).value_or(0);
  };
  header.placement.pixel_size = {nanometres(x), nanometres(y > 0 ? y : x), 1};
  header.unit = "nm";
  header.notes.emplace_back("the pixel size is from the microscope's tags");
  header.assume_cubic_voxels();
  return true;
}

}  // namespace pixvem::formats
