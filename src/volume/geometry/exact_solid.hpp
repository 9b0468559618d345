#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "volume/geometry/solid.hpp"

namespace pixvem::volume {

/// A function of the physical position that is negative inside. An empty one holds everything.
using LevelSet = std::function<double(const Vec&)>;

/// A point of `domain` has the label i + 1 of the first of `materials` that holds it.
struct ExactShapes {
  LevelSet domain;
  std::vector<LevelSet> materials;

  Label label_at(const Vec& x) const;
};

/// The shapes themselves, cut out of the cells.
std::shared_ptr<const Solid> exact_solid(const Lattice& lattice, ExactShapes shapes);

/// Their staircase: each voxel has the label of its centre.
std::shared_ptr<const Solid> rasterised_solid(const Lattice& lattice, ExactShapes shapes);

}  // namespace pixvem::volume
