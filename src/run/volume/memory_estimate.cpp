#include "run/volume/memory_estimate.hpp"

#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "base/memory.hpp"
#include "math/orthonormal_basis.hpp"
#include "volume/hho/space.hpp"

namespace pixvem::volume {
namespace {

constexpr double gigabyte = 1e9;

/// The program, its libraries and the coarse levels of a small problem.
constexpr double base_bytes = 8e7;

/// Measured, for a voxel of material: the matrix and all that PETSc's multigrid makes of it.
constexpr double finite_volume_bytes = 560;
constexpr double hexahedron_bytes = 9500;
constexpr double distributed_hexahedron_bytes = 16500;

double element_bytes(const Domain& domain, const Workload& work, double block) {
  const auto& [box, solid, wall_area, feature_length] = domain.measures();
  const double block_volume = std::pow(block, domain.spec().dimension);
  // A wall adds the blocks that it cuts, and an interface cuts them in two.
  const double cut = wall_area * block / block_volume * (domain.is_smooth() ? 0.55 : 0.4);
  const double faces = domain.spec().dimension * (solid / block_volume + 0.6 * cut);
  const double size =
      work.components *
      polynomial_count(2, domain.space(work.order, block, work.components, 1).face_degree);
  const double coarse_size = 4 * work.components;
  const bool is_symmetric = domain.surface_model() != "exact";
  const double blocks_in_row = is_symmetric ? 7 : 12;  // with the smoother's inverse
  const double vectors = 6 + 3 * work.cases + 2 * work.components + (is_symmetric ? 0 : 68);
  return faces *
             (8 * size * (blocks_in_row * size + vectors) + 6 * coarse_size * coarse_size + 160) +
         box / block_volume * 150;
}

}  // namespace

double estimate_memory(const Domain& domain, const Workload& work, double block) {
  const auto voxels = static_cast<double>(count(domain.voxels().voxels));
  const double solid_voxels = voxels * domain.measures().solid / domain.measures().box;
  const double c = work.components;
  const double solving =
      work.is_voxel_method
          ? 5 * voxels + solid_voxels * (c == 1                ? finite_volume_bytes
                                         : ranks::count() == 1 ? hexahedron_bytes
                                                               : distributed_hexahedron_bytes)
          : element_bytes(domain, work, block);

  const double smoothing = domain.is_recovered() ? 16 * voxels : 0;
  // Beside the samples stand the solution, and one output field or the vectors that relax them.
  const bool relaxes = !work.is_voxel_method && !domain.is_smooth() && block > 1;
  const double cells = relaxes ? domain.measures().box : voxels;
  const double relaxing = relaxes ? 6 * cells + 52 * c * domain.measures().solid : 0;
  const double sampling = work.samples_fields ? solving / 8 + cells * (1 + 20 * c) +
                                                    std::max(relaxing, voxels * (c == 1 ? 24 : 48))
                                              : 0;
  const double image = domain.scan() != nullptr ? voxels * (domain.is_smooth() ? 8 : 3) : 0;
  const int slabs = std::min(ranks::count(), domain.voxels().voxels.z());
  return base_bytes + (image + std::max({solving, smoothing, sampling})) / slabs;
}

double memory_limit(std::optional<double> gigabytes) {
  return gigabytes ? *gigabytes * gigabyte
                   : -ranks::max(-available_memory() / ranks::count_on_machine());
}

void require_memory(const Domain& domain, const Workload& work, double block, double limit) {
  const double needed = estimate_memory(domain, work, block);
  if (needed <= limit) {
    return;
  }
  Workload lighter = work;
  lighter.is_voxel_method = false;
  lighter.order = work.is_voxel_method ? default_order : work.order;
  std::string remedy;
  for (int larger = work.is_voxel_method ? domain.default_block() : block + 1;
       larger <= 32 && remedy.empty(); ++larger) {
    if (const double bytes = estimate_memory(domain, lighter, larger); bytes <= limit) {
      remedy = fmt::format("{}--block {} would fit, in {:.3g} GB",
                           work.is_voxel_method ? "--method vem " : "", larger, bytes / gigabyte);
    }
  }
  if (remedy.empty()) {
    const Index side = (domain.voxels().voxels.cast<double>() *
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
