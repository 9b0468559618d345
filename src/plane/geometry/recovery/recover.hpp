#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <span>

#include "image/image.hpp"
#include "image/selection.hpp"
#include "model/domain.hpp"
#include "plane/geometry/surface.hpp"

namespace pixvem::plane {

struct RecoveredSurface {
  std::shared_ptr<const Surface> surface;
  SurfaceModel model;      ///< what the image was taken for
  std::int64_t faces = 0;  ///< pixel faces between two labels
  /// Those where the fit was not trusted and a plainer contour is used.
  std::int64_t fallback_faces = 0;
};

/// The smooth boundaries and interfaces of a 2D image, given labels = label_pixels(image,
/// materials). See docs/recovery.md.
///
/// The level set is the signed distance to C2 cubic B-spline curves, which meet at junctions and
/// corners and go straight on beyond the border. It may be NaN more than six pixels from them.
///
/// Every pixel centre stays on its label's side, with one exception. In a grey image, the outermost
/// pixel of a body three or more pixels thick may end up on the other side by as much as its label
/// is in doubt: 0.04 pixels plus the threshold's distance from the middle for area fractions, and
/// up to 0.9 pixels under strong blur and noise.
RecoveredSurface recover_surface(const Image& image, ValueKind values,
                                 std::span<const Selection> materials, const LabelImage& labels,
                                 std::array<bool, 2> periodic = {});

}  // namespace pixvem::plane
