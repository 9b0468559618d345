#pragma once

#include <optional>
#include <span>

#include "image/image.hpp"

namespace pixvem::restoration {

/// How a scan of two phases came about: dark + (bright − dark) G f + noise, where f is each pixel's
/// share of the bright phase and G a Gaussian blur.
struct Scanner {
  double dark;
  double bright;
  double blur;  ///< its standard deviation in pixels, beyond the mean over a pixel

  // In parts of the contrast.
  double noise;         ///< the standard deviation in the quieter phase
  double coarse_noise;  ///< the white noise that would be as strong on the scale of a pixel or two
  double misfit;        ///< what the model leaves beyond that, as a root mean square
  double level_doubt;   ///< how far the purest pixels are from their levels, by the model

  /// False for fringes, shading, a third phase, or a ramp such as a distance map.
  bool explains_image() const;

  double share_of(double value) const { return (value - dark) / (bright - dark); }
};

/// From a few boxes of an image; no threshold has a say. Nothing if they do not show two phases.
std::optional<Scanner> estimate_scanner(std::span<const Image> boxes);

}  // namespace pixvem::restoration
