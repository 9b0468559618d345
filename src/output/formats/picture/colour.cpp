#include "output/formats/picture/colour.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

namespace pixvem {

namespace {

/// Polar coordinates in Ottosson's perceptual colour space Oklab. The hue is in degrees.
struct Oklch {
  double lightness;
  double chroma;
  double hue;
};

std::uint8_t gamma_encode(double linear) {
  const double c = std::clamp(linear, 0.0, 1.0);
  const double encoded = c <= 0.0031308 ? 12.92 * c : 1.055 * std::pow(c, 1 / 2.4) - 0.055;
  return static_cast<std::uint8_t>(std::lround(255 * encoded));
}

Rgb to_rgb(const Oklch& colour) {
  const double a = colour.chroma * std::cos(colour.hue * std::numbers::pi / 180);
  const double b = colour.chroma * std::sin(colour.hue * std::numbers::pi / 180);
  const double l = std::pow(colour.lightness + 0.3963377774 * a + 0.2158037573 * b, 3);
  const double m = std::pow(colour.lightness - 0.1055613458 * a - 0.0638541728 * b, 3);
  const double s = std::pow(colour.lightness - 0.0894841775 * a - 1.2914855480 * b, 3);
  return {gamma_encode(4.0767416621 * l - 3.3077115913 * m + 0.2309699292 * s),
          gamma_encode(-1.2684380046 * l + 2.6097574011 * m - 0.3413193965 * s),
          gamma_encode(-0.0041960863 * l - 0.7034186147 * m + 1.7076147010 * s)};
}

constexpr int levels = 511;  // odd, so that the middle is one of them

std::array<Rgb, levels> tabulate_map() {
  std::array<Rgb, levels> table;
  for (int i = 0; i < levels; ++i) {
    const double t = i / (levels - 1.0);
    const double chroma = 0.105 + 0.075 * t * t - 0.025 * std::sin(std::numbers::pi * t);
    table[i] = to_rgb({std::lerp(0.28, 0.92, t), chroma, std::lerp(305.0, 102.0, t)});
  }
  return table;
}

}  // namespace

Rgb map_colour(double fraction) {
  static const std::array table = tabulate_map();
  return table[fraction > 0 ? static_cast<int>(std::min(fraction * levels, levels - 1.0)) : 0];
}

Rgb material_tint(int material) {
  // Steps by the golden ratio keep any number of hues apart, here between 85 and 325 degrees.
  const double turn = std::fmod(0.66 + material * std::numbers::phi, 1.0);
  return to_rgb({0.89 - 0.07 * (material % 3), 0.055, 85 + 240 * turn});
}

}  // namespace pixvem
