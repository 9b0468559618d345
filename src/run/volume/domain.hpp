#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "input/problem.hpp"
#include "volume/geometry/scan.hpp"
#include "volume/hho/space.hpp"
#include "volume/mesh/mesh.hpp"

namespace pixvem::volume {

/// The materials of a 3D problem, which can be meshed with blocks of any size.
///
/// A block's size is in voxels along the axis in which they are shortest, and may be ½ or ¼. A 2D
/// image counts as a volume that is one block thick.
class Domain {
 public:
  /// `has_free_walls` says that no condition holds on walls inside the image. `density` maps a
  /// stored value to a factor on the moduli; it may be empty.
  Domain(DomainSpec spec, bool has_free_walls, std::function<double(double)> density = {});

  const DomainSpec& spec() const { return spec_; }
  /// Null for an exact shape.
  const Scan* scan() const { return scan_ ? &*scan_ : nullptr; }
  const Lattice& voxels() const { return voxels_; }
  const Placement& placement() const { return placement_; }

  /// "pixels", "exact", "fractions", or what a surface is recovered from: "binary" or "grey".
  const std::string& surface_model() const { return surface_model_; }
  bool is_smooth() const { return surface_model_ != "pixels"; }

  bool is_recovered() const { return surface_model_ == "binary" || surface_model_ == "grey"; }

  /// In units of the shortest side of a voxel.
  struct Measures {
    double box;
    double solid;
    double wall_area;       ///< of the staircase between any two labels
    double feature_length;  ///< the mean length of a run of material along an axis
  };
  const Measures& measures() const { return measures_; }

  /// Follows the size of the features.
  double default_block() const;

  /// The space for blocks of a size. `beta` scales its penalties.
  Space space(int order, double block, int components, double beta) const;

  /// With `whole_voxels`, long voxels are not split.
  std::shared_ptr<const Mesh> mesh(double block, bool whole_voxels = false);

  /// For the last mesh. `used` gets a 1 for each entry that is given to some wall.
  WallTagger tagger(const std::vector<BoundaryPlace>& places,
                    std::shared_ptr<Vector> used = {}) const;

 private:
  void read_scan();
  void lay_voxels();
  void choose_surface(bool has_free_walls);
  std::shared_ptr<const Solid> make_solid(const Lattice& lattice, const Cuboid& slab);
  std::vector<float> densities() const;

  DomainSpec spec_;
  std::function<double(double)> density_;
  std::optional<Scan> scan_;
  Lattice voxels_;
  Placement placement_;
  std::string surface_model_;
  Measures measures_{};

  std::shared_ptr<const Stack> stack_;
  std::shared_ptr<const Mesh> mesh_;
  std::pair<double, bool> mesh_settings_{0, false};
};

}  // namespace pixvem::volume
