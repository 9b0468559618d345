#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <span>
#include <string>

#include "geometry/surface.hpp"
#include "image/image.hpp"
#include "image/selection.hpp"

namespace pixvem {

struct RecoveredSurface {
  std::shared_ptr<const Surface> surface;
  std::string model;       ///< what the image was taken for: "binary", "grey" or "blurred"
  std::int64_t faces = 0;  ///< pixel faces between two labels
  std::int64_t fallback_faces =
      0;  ///< those where the fit was not trusted and a plainer one is used
};

/// The smooth boundaries and interfaces of a 2D image, given labels = segment(image, materials).
/// Every pixel centre stays on its label's side.
RecoveredSurface recover_surface(const Image& image, std::span<const Selection> materials,
                                 const LabelImage& labels, std::array<bool, 2> periodic = {});

}  // namespace pixvem
