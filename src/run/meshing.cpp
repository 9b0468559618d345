#include "run/meshing.hpp"

#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "plane/mesh/trace_boundary.hpp"

namespace pixvem {
namespace {

/// By default, blocks grow until there are about this many, as far as the features allow.
constexpr double ample_blocks = 16'384;

/// The same for a recovered boundary, whose own error is the larger one long before.
constexpr double ample_blocks_on_image = 4'096;

/// The smallest block on which the correction is comfortable: δ / H must fall like 1 / k².
int least_block(int order) {
  return std::max(4, (order * order + 4) / 5);
}

int usual_block(int order) {
  return order <= 6 ? 8 : 16;
}

struct Features {
  double area;
  double width;  ///< twice the area over the perimeter: the width of a strip
};

Features measure_features(const LabelImage& image) {
  const auto [nx, ny, nz] = image.shape;
  std::int64_t pixels = 0;
  std::int64_t inner_faces = 0;
  for (std::int64_t j = 0; j < ny; ++j) {
    for (std::int64_t i = 0; i < nx; ++i) {
      if (const Label label = image(i, j); label != void_label) {
        ++pixels;
        inner_faces += (i > 0 && image(i - 1, j) == label) + (j > 0 && image(i, j - 1) == label);
      }
    }
  }
  return {static_cast<double>(pixels), 2.0 * pixels / (4 * pixels - 2 * inner_faces)};
}

int boundary_part(const BoundaryFace& face, bool is_side) {
  const int axis = face.normal.x() != 0 ? 0 : 1;
  return is_side ? 2 * axis + (face.normal[axis] > 0) : BoundaryPlace::walls;
}

/// A condition is tested on the true boundary, with its normal.
bool holds(const Field& condition, const Domain& domain, const BoundaryFace& face, bool curved) {
  SurfacePoint at{face.midpoint, face.normal};
  if (curved) {
    at = domain.surface()
             ->closest(face.midpoint, {face.inside, void_label}, surface_reach)
             .value_or(at);
  }
  const Grid& grid = domain.grid;
  return condition(grid.physical(at.position).transpose(),
                   grid.physical_normals(at.normal.transpose()).normalized())[0] != 0;
}

FaceTag tag_face(const Problem& problem, const Domain& domain, const BoundaryFace& face) {
  // Pixels may reach the border where an exact shape stops just short of it.
  const bool is_side = face.on_border && !(domain.exact && domain.exact->is_outside(face.midpoint));
  FaceTag tag{none, !is_side && domain.surface() != nullptr};
  const auto matches = [&](const BoundaryPlace& place) {
    const std::int64_t behind = face.neighbour[0] + domain.labels.shape[0] * face.neighbour[1];
    return place.parts[boundary_part(face, is_side)] &&
           (!place.neighbour ||
            (!face.on_border && place.neighbour->contains(domain.image->value(behind)))) &&
           (!place.where || holds(*place.where, domain, face, tag.curved));
  };
  if (const auto first = std::ranges::find_if(problem.places, matches);
      first != problem.places.end()) {
    tag.condition = static_cast<int>(first - problem.places.begin());
  }
  return tag;
}

}  // namespace

int pixel_subdivision(const Problem& problem) {
  const int order = problem.method.order;
  int levels = 0;
  for (const Refinement& refinement : problem.mesh.refinements) {
    levels = std::max(levels, refinement.levels.value_or(0));
  }
  const double smallest = std::ldexp(problem.mesh.block.value_or(usual_block(order)), -levels);
  int subdivision = 1;
  while (problem.mesh.delta_refinement && subdivision * smallest < least_block(order)) {
    subdivision *= 2;
  }
  return subdivision;
}

int choose_block(const Problem& problem, const Domain& domain) {
  if (problem.space != SpaceKind::vem) {
    return 1;
  }
  int block = problem.mesh.block.value_or(usual_block(problem.method.order));
  if (problem.mesh.block || problem.mesh.delta_refinement) {
    return block * pixel_subdivision(problem);
  }
  const Features features = measure_features(domain.labels);
  // A low order needs more blocks across a feature, and is stable on smaller ones.
  const int order = problem.method.order;
  const int smallest = order <= 2 ? 2 : block / 2;
  while (block > smallest && 4 * block > features.width * std::min(order, 4)) {
    block /= 2;
  }
  const bool is_recovered = domain.surface() != nullptr && !domain.exact;
  const double ample = is_recovered ? ample_blocks_on_image : ample_blocks;
  while (features.area > ample * block * block && 4 * block <= features.width) {
    block *= 2;
  }
  return block;
}

std::vector<Block> lay_blocks(const Problem& problem, const Domain& domain, int block) {
  std::vector<Block> blocks = uniform_blocks(domain.grid.shape, block);
  for (const Refinement& refinement : problem.mesh.refinements) {
    const Point point = domain.grid.pixel(refinement.point);
    if ((point.array() < -1).any() ||
        (point.array() > to_point(domain.grid.shape).array() + 1).any()) {
      const Point high = domain.grid.physical(to_point(domain.grid.shape));
      throw InputError("{} names a point outside the grid, which spans [{:g}, {:g}] x [{:g}, {:g}]",
                       refinement.name, domain.grid.origin.x(), high.x(), domain.grid.origin.y(),
                       high.y());
    }
    const int smallest = refinement.levels
                             ? static_cast<int>(std::ceil(std::ldexp(block, -*refinement.levels)))
                             : least_block(problem.method.order);
    blocks = grade_blocks(std::move(blocks), point, smallest);
  }
  return blocks;
}

std::shared_ptr<const Mesh> mesh_domain(const Problem& problem, const Domain& domain,
                                        std::span<const Block> blocks) {
  const FaceTagger tagger{[&](const BoundaryFace& face) { return tag_face(problem, domain, face); },
                          domain.surface() != nullptr};
  return std::make_shared<const Mesh>(make_mesh(domain.grid, domain.labels, blocks, tagger));
}

}  // namespace pixvem
