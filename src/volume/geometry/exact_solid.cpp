#include "volume/geometry/exact_solid.hpp"

#include <algorithm>
#include <utility>

namespace pixvem::volume {
namespace {

class ExactSolid final : public Solid {
 public:
  ExactSolid(const Lattice& lattice, ExactShapes shapes)
      : Solid(lattice), shapes_(std::move(shapes)) {}

  Patch patch(const Cuboid& cells) const override {
    // A corner is on the surface if a step this small, in no special direction, changes its label.
    const Vec nudge = 1e-7 * lattice().cell_size() * Vec(0.5377, 0.8153, 0.2149);
    const Index shape = lattice().shape();
    std::vector<Corner> corners;
    for_each_point(cells.shape + 1, [&](const Index& local) {
      Index corner = cells.low + local;
      for (int axis = 0; axis < 3; ++axis) {
        corner[axis] = lattice().periodic[axis] ? (corner[axis] + shape[axis]) % shape[axis]
                                                : std::clamp(corner[axis], 0, shape[axis]);
      }
      const Vec x = lattice().physical(corner.cast<double>());
      const Label label = shapes_.label_at(x + nudge);
      corners.push_back({label, label == shapes_.label_at(x - nudge) ? 1.0F : 0.0F});
    });
    return patch_from_corners(cells, std::move(corners));
  }

  bool is_exact() const override { return true; }

  CellLevel exact_level(Filling filling) const override {
    const bool is_wall = filling[0] == void_label;
    const LevelSet& inner = shapes_.materials[filling[is_wall ? 1 : 0] - 1].level;
    return [this, is_wall, &inner](const Vec& position) {
      const Vec x = lattice().physical(position);
      if (!is_wall) {
        return inner(x);
      }
      // Void begins where the domain ends, or where the last material does.
      const bool is_bounded = inner && shapes_.materials.back();
      return !shapes_.domain ? -inner(x)
                             : -(is_bounded ? std::max(inner(x), shapes_.domain.level(x))
                                            : shapes_.domain.level(x));
    };
  }

 private:
  ExactShapes shapes_;
};

class RasterisedSolid final : public Solid {
 public:
  RasterisedSolid(const Lattice& lattice, ExactShapes shapes)
      : Solid(lattice), shapes_(std::move(shapes)) {}

  Patch patch(const Cuboid& cells) const override {
    Patch patch{cells, {}};
    for_each_point(cells.shape, [&](const Index& local) {
      Vec centre;
      for (int axis = 0; axis < 3; ++axis) {
        centre[axis] =
            lattice().fold(lattice().voxel_of(cells.low[axis] + local[axis], axis), axis) + 0.5;
      }
      const Label label = shapes_.label_at(lattice().origin + lattice().voxel_size * centre);
      patch.fillings.push_back({label, label});
    });
    return patch;
  }

 private:
  ExactShapes shapes_;
};

}  // namespace

std::shared_ptr<const Solid> exact_solid(const Lattice& lattice, ExactShapes shapes) {
  return std::make_shared<ExactSolid>(lattice, std::move(shapes));
}

std::shared_ptr<const Solid> rasterised_solid(const Lattice& lattice, ExactShapes shapes) {
  return std::make_shared<RasterisedSolid>(lattice, std::move(shapes));
}

}  // namespace pixvem::volume
