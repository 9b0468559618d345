#include "volume/memory_estimate.hpp"

#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "math/orthonormal_basis.hpp"
#include "volume/calibration.hpp"

namespace pixvem::volume {
namespace {

/// The program, its libraries and the coarse levels of a small problem.
constexpr double base_bytes = 8e7;

/// Measured, for a voxel of material: the matrix and all that PETSc's multigrid makes of it.
constexpr double finite_volume_bytes = 560;
constexpr double hexahedron_bytes = 9500;
constexpr double distributed_hexahedron_bytes = 16500;

double element_bytes(const Geometry& geometry, const Workload& work, double block) {
  const auto& [box, solid, wall_area, feature_length] = geometry.measures();
  const double c = component_count(work.physics, 3);
  const double block_volume = std::pow(block, geometry.domain().dimension);
  // A wall adds the blocks that it cuts, and an interface cuts them in two.
  const double cut = wall_area * block / block_volume * (geometry.is_smooth() ? 0.55 : 0.4);
  const double faces = geometry.domain().dimension * (solid / block_volume + 0.6 * cut);
  const double size =
      c * polynomial_count(
              2, calibration::space(geometry, work.physics, work.method, block).face_degree);
  const double coarse_size = 4 * c;
  const bool is_symmetric = !geometry.is_exact();
  const double blocks_in_row = is_symmetric ? 7 : 12;  // with the smoother's inverse
  const double vectors = 6 + 3 * work.cases + 2 * c + (is_symmetric ? 0 : 68);
  return faces *
             (8 * size * (blocks_in_row * size + vectors) + 6 * coarse_size * coarse_size + 160) +
         box / block_volume * 150;
}

}  // namespace

double estimate_memory(const Geometry& geometry, const Workload& work, double block) {
  const auto voxels = static_cast<double>(count(geometry.voxels().voxels));
  const double solid_voxels = voxels * geometry.measures().solid / geometry.measures().box;
  const double c = component_count(work.physics, 3);
  const bool is_solid = work.physics == Physics::elasticity;
  const bool by_voxels = work.method.space == SpaceKind::voxel;
  const double solving =
      by_voxels ? 5 * voxels + solid_voxels * (!is_solid             ? finite_volume_bytes
                                               : ranks::count() == 1 ? hexahedron_bytes
                                                                     : distributed_hexahedron_bytes)
                : element_bytes(geometry, work, block);

  const double smoothing = geometry.is_recovered() ? 16 * voxels : 0;
  // Beside the samples stand the solution, and one output field or the vectors that relax them.
  const bool relaxes = !by_voxels && !geometry.is_smooth() && block > 1;
  const double cells = relaxes ? geometry.measures().box : voxels;
  const double relaxing = relaxes ? 6 * cells + 52 * c * geometry.measures().solid : 0;
  const double sampling =
      work.method.samples_fields
          ? solving / 8 + cells * (1 + 20 * c) + std::max(relaxing, voxels * (is_solid ? 48 : 24))
          : 0;
  const double image = geometry.scan() != nullptr ? voxels * (geometry.is_smooth() ? 8 : 3) : 0;
  const int slabs = std::min(ranks::count(), geometry.voxels().voxels.z());
  return base_bytes + (image + std::max({solving, smoothing, sampling})) / slabs;
}

void require_memory(const Geometry& geometry, const Workload& work, double block, double limit) {
  const double needed = estimate_memory(geometry, work, block);
  if (needed <= limit) {
    return;
  }
  const bool by_voxels = work.method.space == SpaceKind::voxel;
  Workload lighter = work;
  lighter.method.space = SpaceKind::vem;
  lighter.method.order = by_voxels ? default_order(3) : work.method.order;
  std::string remedy;
  for (int larger = by_voxels ? calibration::default_block(geometry) : block + 1;
       larger <= 32 && remedy.empty(); ++larger) {
    if (const double bytes = estimate_memory(geometry, lighter, larger); bytes <= limit) {
      remedy = fmt::format("{}--block {} would fit, in {:.3g} GB", by_voxels ? "--method vem " : "",
                           larger, bytes / gigabyte);
    }
  }
  if (remedy.empty()) {
    const Index side = (geometry.voxels().voxels.cast<double>() *
                        std::cbrt(std::max(0.0, limit - base_bytes) / needed))
                           .cast<int>();
    remedy = side.maxCoeff() < 1
                 ? "No setting would fit"
                 : fmt::format("--crop 0:{},0:{},0:{} would fit", std::max(side.x(), 1),
                               std::max(side.y(), 1), std::max(side.z(), 1));
  }
  throw InputError(
      "this needs about {:.3g} GB of memory{}, and {:.3g} GB is available. {}; --max-memory "
      "overrides the limit",
      needed / gigabyte, ranks::count() > 1 ? " for each rank" : "", limit / gigabyte, remedy);
}

}  // namespace pixvem::volume
