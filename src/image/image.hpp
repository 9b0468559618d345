#pragma once

#include <array>
#include <cstdint>
#include <limits>
#include <string>
#include <variant>
#include <vector>

namespace pixvem {

/// Pixels along x, y and z. A 2D image has one page.
using Shape = std::array<std::int64_t, 3>;

inline std::int64_t pixel_count(const Shape& shape) {
  return shape[0] * shape[1] * shape[2];
}

inline int dimension_of(const Shape& shape) {
  return shape[2] == 1 ? 2 : 3;
}

/// The half-open box of pixels [begin, end).
struct PixelBox {
  Shape begin;
  Shape end;

  Shape shape() const { return {end[0] - begin[0], end[1] - begin[1], end[2] - begin[2]}; }
};

/// Where an image lies. Pixel (i, j, k) covers origin + direction * ([i, i+1] x [j, j+1] x [k, k+1]
/// * pixel_size): the origin is a corner of the first pixel, not its centre.
struct Placement {
  std::array<double, 3> pixel_size{1, 1, 1};
  std::array<double, 3> origin{0, 0, 0};
  /// Row by row; column a is the unit vector of the image's axis a.
  std::array<double, 9> direction{1, 0, 0, 0, 1, 0, 0, 0, 1};
};

/// To the corner of another pixel.
void move_origin(Placement& placement, const Shape& pixels);

/// The pixels of an image, without their values.
struct ImageGrid {
  Shape shape{0, 0, 0};
  Placement placement{};
  std::string unit{};  ///< of the placement's lengths, if it is known
};

/// One stored value for each pixel, in the file's own type. x runs fastest, then y, then z.
struct Image {
  using Values =
      std::variant<std::vector<std::uint8_t>, std::vector<std::int8_t>, std::vector<std::uint16_t>,
                   std::vector<std::int16_t>, std::vector<std::uint32_t>, std::vector<std::int32_t>,
                   std::vector<float>, std::vector<double>>;

  Shape shape{0, 0, 0};
  Placement placement;
  Values values;
  /// What a user should know of how the file was read, such as "palette indices".
  std::vector<std::string> notes;
  /// Guesses that change results if they are wrong, such as a missing slice spacing.
  std::vector<std::string> warnings{};
  std::string format{};         ///< "TIFF" and the like
  std::string unit{};           ///< of the placement's lengths, if the file names one
  std::vector<bool> outside{};  ///< the pixels that are no part of the specimen; empty for none

  bool is_outside(std::int64_t pixel) const { return !outside.empty() && outside[pixel]; }

  /// NaN outside the specimen.
  double value(std::int64_t pixel) const {
    const auto stored = [&](const auto& array) { return static_cast<double>(array[pixel]); };
    return is_outside(pixel) ? std::numeric_limits<double>::quiet_NaN()
                             : std::visit(stored, values);
  }
};

/// The pixels in a box. Of a header, which has no values, it gives a header.
Image cropped(const Image& image, const PixelBox& box);

/// The type of an Image's values, named as in NumPy.
std::string dtype_name(const Image& image);

/// The value of an 8-bit colour: its level if it is a grey, else the decimal digits 1RRRGGGBBB. It
/// does not depend on the other colours in the image, so it survives a crop.
constexpr std::uint32_t colour_value(std::uint32_t red, std::uint32_t green, std::uint32_t blue) {
  return red == green && green == blue ? red : ((1000 + red) * 1000 + green) * 1000 + blue;
}

/// The material of a pixel, counted from 1.
using Label = std::uint16_t;
inline constexpr Label void_label = 0;

/// A segmented image, laid out like an Image.
struct LabelImage {
  Shape shape{0, 0, 0};
  std::vector<Label> labels;

  Label operator()(std::int64_t i, std::int64_t j, std::int64_t k = 0) const {
    return labels[i + shape[0] * (j + shape[1] * k)];
  }
};

}  // namespace pixvem
