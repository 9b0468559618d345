#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "input/problem.hpp"
#include "plane/geometry/exact_surface.hpp"
#include "plane/geometry/grid.hpp"
#include "plane/geometry/recovery/recover.hpp"

namespace pixvem {

/// The pixels of a problem and the surface that they stand for.
struct Domain {
  Grid grid;
  LabelImage labels;
  std::optional<Image> image;         ///< empty for an exact shape
  std::vector<Selection> selections;  ///< of the image, one for each material
  Placement placement;                ///< of the grid, for exports

  /// At most one of these is set; with neither, the staircase is the boundary.
  std::shared_ptr<const ExactSurface> exact;
  std::optional<RecoveredSurface> recovered;

  std::string surface_model() const {
    return recovered ? recovered->model : exact ? "exact" : "pixels";
  }
  const Surface* surface() const {
    return recovered ? recovered->surface.get() : static_cast<const Surface*>(exact.get());
  }
};

/// Reads the image or rasterises the shape, with `subdivision` times as many pixels across.
Domain make_domain(const DomainSpec& spec, int subdivision = 1);

}  // namespace pixvem
