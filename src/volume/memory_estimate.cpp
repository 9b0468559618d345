#include "volume/memory_estimate.hpp"

#include <algorithm>
#include <cmath>

#include "base/memory.hpp"
#include "base/memory_budget.hpp"
#include "linear/direct_solver.hpp"
#include "math/orthonormal_basis.hpp"
#include "volume/calibration.hpp"

namespace pixvem::volume {
namespace {

/// The program, its libraries and the coarse levels of a small problem.
constexpr double base_bytes = program_bytes;

/// Measured, for a voxel of material: the matrix and its multigrid.
constexpr double finite_volume_bytes = 380;
constexpr double hexahedron_bytes = 4000;

/// A linear system's nodes, which are faces, voxels or their corners.
struct SystemSize {
  double nodes;
  double per_node;    ///< unknowns
  double neighbours;  ///< of a node, with itself
  double fill;        ///< of a factorisation: see factor_bytes

  double unknowns() const { return nodes * per_node; }
};

/// Measured on cubes, whose fill is the greatest: it grows like the nodes to the power 3/2.
double factor_bytes(const SystemSize& size) {
  return size.unknowns() * size.per_node *
         (64 * size.neighbours + size.fill * std::sqrt(size.nodes));
}

double solid_voxels(const Geometry& geometry) {
  return static_cast<double>(count(geometry.voxels().voxels)) * geometry.measures().solid /
         geometry.measures().box;
}

SystemSize voxel_system(const Geometry& geometry, const Workload& work) {
  return work.physics == Physics::elasticity ? SystemSize{1.2 * solid_voxels(geometry), 3, 27, 84}
                                             : SystemSize{solid_voxels(geometry), 1, 7, 50};
}

SystemSize face_system(const Geometry& geometry, const Workload& work, double block) {
  const auto& [box, solid, wall_area, feature_length] = geometry.measures();
  const double c = component_count(work.physics, 3);
  const double block_volume = std::pow(block, geometry.domain().dimension);
  // A wall adds the blocks that it cuts, and an interface cuts them in two.
  const double cut = wall_area * block / block_volume * (geometry.is_smooth() ? 0.55 : 0.4);
  const double faces = geometry.domain().dimension * (solid / block_volume + 0.6 * cut);
  const double size =
      c * polynomial_count(
              2, calibration::space(geometry, work.physics, work.method, block).face_degree);
  return {faces, size, 11, 36};
}

double element_bytes(const Geometry& geometry, const Workload& work, double block) {
  const auto [faces, size, neighbours, fill] = face_system(geometry, work, block);
  const double c = component_count(work.physics, 3);
  const double coarse_size = 4 * c;
  const bool is_symmetric = !geometry.is_exact();
  const double blocks_in_row = is_symmetric ? 7 : 12;  // with the smoother's inverse
  const double vectors = 6 + 3 * work.cases + 2 * c + (is_symmetric ? 0 : 68);
  return faces *
             (8 * size * (blocks_in_row * size + vectors) + 6 * coarse_size * coarse_size + 160) +
         geometry.measures().box / std::pow(block, geometry.domain().dimension) * 150;
}

int slab_count(const Geometry& geometry) {
  return std::min(ranks::count(), geometry.voxels().voxels.z());
}

double image_bytes(const Geometry& geometry) {
  const auto voxels = static_cast<double>(count(geometry.voxels().voxels));
  const double bytes = geometry.has_fractions() ? 10 : geometry.is_smooth() ? 8 : 3;
  return geometry.scan() != nullptr ? voxels * bytes : 0;
}

SystemSize system_size(const Geometry& geometry, const Workload& work, double block) {
  return work.method.space == SpaceKind::voxel ? voxel_system(geometry, work)
                                               : face_system(geometry, work, block);
}

/// Without factors, which the direct solver counts exactly before it makes them.
double least_bytes(const Geometry& geometry, const Workload& work, double block) {
  const auto voxels = static_cast<double>(count(geometry.voxels().voxels));
  const double c = component_count(work.physics, 3);
  const bool is_solid = work.physics == Physics::elasticity;
  const bool by_voxels = work.method.space == SpaceKind::voxel;
  const double solving = by_voxels
                             ? 5 * voxels + solid_voxels(geometry) *
                                                (is_solid ? hexahedron_bytes : finite_volume_bytes)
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
  return base_bytes +
         (image_bytes(geometry) + std::max({solving, smoothing, sampling})) / slab_count(geometry);
}

/// The limit, less what earlier solves hold. The program and the image are in every estimate.
double allowance(const Geometry& geometry, const Workload& work) {
  return std::min(work.method.max_memory.value_or(HUGE_VAL) * gigabyte,
                  MemoryBudget::left_on_all_ranks() + base_bytes +
                      image_bytes(geometry) / slab_count(geometry));
}

}  // namespace

double estimate_memory(const Geometry& geometry, const Workload& work, double block) {
  const SystemSize size = system_size(geometry, work, block);
  const bool may_factorise = work.method.solver == SolverKind::automatic
                                 ? ranks::count() == 1 && size.unknowns() <= 2 * max_direct_unknowns
                                 : work.method.solver == SolverKind::direct;
  const double least = least_bytes(geometry, work, block);
  const double most = work.method.max_memory.value_or(HUGE_VAL) * gigabyte;
  return may_factorise ? std::max(least, std::min(least + factor_bytes(size), most)) : least;
}

bool fits_memory(const Geometry& geometry, const Workload& work, double block) {
  const double factors = work.method.solver == SolverKind::direct
                             ? factor_bytes(system_size(geometry, work, block))
                             : 0;
  return least_bytes(geometry, work, block) + factors <= allowance(geometry, work);
}

void require_memory(const Geometry& geometry, const Workload& work, double block) {
  const double needed = least_bytes(geometry, work, block);
  const double limit = allowance(geometry, work);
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
    if (const double bytes = least_bytes(geometry, lighter, larger); bytes <= limit) {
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
  throw MemoryRefusal("this needs about {:.3g} GB of memory{}, and {:.3g} GB is available. {}; {}",
                      needed / gigabyte, ranks::count() > 1 ? " for each rank" : "",
                      limit / gigabyte, remedy, MemoryBudget::way_out());
}

}  // namespace pixvem::volume
