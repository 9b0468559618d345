#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "model/domain.hpp"
#include "plane/geometry/exact_surface.hpp"
#include "plane/geometry/grid.hpp"
#include "plane/geometry/recovery/recover.hpp"

namespace pixvem::plane {

/// The pixels of a 2D domain, and the surface that they stand for.
struct Geometry {
  /// Reads the image, or rasterises the shapes with `subdivision` times as many pixels across.
  explicit Geometry(Domain given, int subdivision = 1);

  Domain domain;
  Grid grid;
  std::shared_ptr<const Image> image;  ///< null for an exact shape
  std::vector<Selection> selections;   ///< of the image, one for each material
  LabelImage labels;

  /// At most one of these is set; with neither, the staircase is the boundary.
  std::shared_ptr<const ExactSurface> exact;
  std::optional<RecoveredSurface> recovered;

  SurfaceModel surface_model() const {
    return recovered ? recovered->model : exact ? SurfaceModel::exact : SurfaceModel::pixels;
  }

  const Surface* surface() const {
    return recovered ? recovered->surface.get() : static_cast<const Surface*>(exact.get());
  }
};

}  // namespace pixvem::plane
