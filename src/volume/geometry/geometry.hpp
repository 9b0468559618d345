#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "model/domain.hpp"
#include "volume/geometry/scan.hpp"
#include "volume/geometry/solid.hpp"

namespace pixvem::volume {

/// Samples of a function that is positive in the material and zero on its surface, at the centres
/// of the voxels in some pages. Those may run past the last page and on with the first.
struct VoxelLevels {
  int first_page = 0;
  std::vector<float> values;  ///< NaN outside the specimen
  double material_share = 0;  ///< of the whole grid
};

/// The voxels of a domain, and the surface that they stand for. A 2D image counts as a volume that
/// is one voxel thick.
class Geometry {
 public:
  /// `has_free_walls` says that no condition holds on walls inside the image.
  Geometry(Domain domain, bool has_free_walls);

  const Domain& domain() const { return domain_; }
  /// Null for an exact shape.
  const Scan* scan() const { return scan_ ? &*scan_ : nullptr; }
  const Lattice& voxels() const { return voxels_; }

  SurfaceModel surface_model() const { return surface_model_; }
  bool is_exact() const { return surface_model_ == SurfaceModel::exact; }
  bool is_smooth() const { return surface_model_ != SurfaceModel::pixels; }
  /// Whether voxels are weighted by their shares of material.
  bool has_fractions() const { return has_fractions_; }
  /// Whether it is a contour through the voxels.
  bool is_recovered() const { return is_smooth() && !is_exact() && !has_fractions_; }

  /// In units of the shortest side of a voxel.
  struct Measures {
    double box;
    double solid;
    double wall_area;       ///< of the staircase between any two labels
    double feature_length;  ///< the mean length of a run of material along an axis
  };
  const Measures& measures() const { return measures_; }

  /// The materials on a lattice of the voxels, for those of its cells that are in `slab`.
  std::shared_ptr<const Solid> solid(const Lattice& lattice, const Cuboid& slab);

  /// Of a scan's one material: on the pages first <= k < last, and `reach` more on each side. All
  /// ranks must ask together, for pages that make up the scan.
  VoxelLevels wall_levels(int first, int last, int reach);

  /// For the last solid: the stored value of the first void voxel along a wall's outward normal.
  std::function<double(const Vec& position, const Vec& normal)> value_behind() const;

 private:
  void measure();
  void choose_surface(bool has_free_walls);
  std::vector<float> densities() const;

  Domain domain_;
  std::optional<Scan> scan_;
  Lattice voxels_;
  SurfaceModel surface_model_ = SurfaceModel::pixels;
  bool has_fractions_ = false;
  Measures measures_{};
  std::shared_ptr<const Stack> stack_;
};

}  // namespace pixvem::volume
