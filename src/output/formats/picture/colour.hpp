#pragma once

#include <cstdint>

namespace pixvem {

/// An sRGB colour.
struct Rgb {
  std::uint8_t red = 0;
  std::uint8_t green = 0;
  std::uint8_t blue = 0;

  bool operator==(const Rgb&) const = default;
};

inline constexpr Rgb white{255, 255, 255};

/// `over` painted on `under` with an opacity from 0 to 255.
inline Rgb blend(Rgb under, Rgb over, int opacity) {
  const auto mix = [opacity](int a, int b) {
    return static_cast<std::uint8_t>((a * (255 - opacity) + b * opacity + 127) / 255);
  };
  return {mix(under.red, over.red), mix(under.green, over.green), mix(under.blue, over.blue)};
}

/// The colour at `fraction` of the way from dark violet to yellow, clamped to [0, 1]. Lightness
/// changes at a steady rate.
Rgb map_colour(double fraction);

/// Pale colours for materials 0, 1, ..., none of them red.
Rgb material_tint(int material);

}  // namespace pixvem
