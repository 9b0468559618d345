#include "plane/meshing.hpp"

#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "base/memory_budget.hpp"
#include "plane/calibration.hpp"
#include "plane/mesh/trace_boundary.hpp"

namespace pixvem::plane {
namespace {

using namespace calibration;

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
  return is_side ? 2 * axis + (face.normal[axis] > 0) : inner_walls;
}

/// A condition is tested on the true boundary, with its normal.
bool holds(const Field& condition, const Geometry& geometry, const BoundaryFace& face,
           bool curved) {
  SurfacePoint at{face.midpoint, face.normal};
  if (curved) {
    at = geometry.surface()
             ->closest(face.midpoint, {face.inside, void_label}, surface_reach)
             .value_or(at);
  }
  const Grid& grid = geometry.grid;
  return condition(grid.physical(at.position).transpose(),
                   grid.physical_normals(at.normal.transpose()).normalized())[0] != 0;
}

FaceTag tag_face(std::span<const BoundaryEntry> entries, const Geometry& geometry,
                 const BoundaryFace& face) {
  // Pixels may reach the border where an exact shape stops just short of it.
  const bool is_side =
      face.on_border && !(geometry.exact && geometry.exact->is_outside(face.midpoint));
  FaceTag tag{none, !is_side && geometry.surface() != nullptr};
  const auto matches = [&](const BoundaryEntry& entry) {
    const std::int64_t behind = face.neighbour[0] + geometry.labels.shape[0] * face.neighbour[1];
    return entry.sides[boundary_part(face, is_side)] &&
           (!entry.neighbour ||
            (!face.on_border && entry.neighbour->contains(geometry.image->value(behind)))) &&
           (!entry.where || holds(*entry.where, geometry, face, tag.curved));
  };
  if (const auto first = std::ranges::find_if(entries, matches); first != entries.end()) {
    tag.condition = static_cast<int>(first - entries.begin());
  }
  return tag;
}

/// The least that a solve takes, measured at order 1. Its later steps check for more.
void require_room_for_blocks(double blocks, double filled_share) {
  constexpr double bytes_per_block = 64;
  constexpr double bytes_per_element = 1500;
  MemoryBudget::require(blocks * (bytes_per_block + filled_share * bytes_per_element),
                        fmt::format("a mesh of {:.0f} blocks", blocks),
                        "A larger --block or a --crop takes less");
}

}  // namespace

int pixel_subdivision(const Method& method) {
  const int order = method.order;
  int levels = 0;
  for (const Grading& grading : method.gradings) {
    levels = std::max(levels, grading.levels.value_or(0));
  }
  const double smallest = std::ldexp(method.block.value_or(usual_block(order)), -levels);
  int subdivision = 1;
  while (method.delta_refinement && subdivision * smallest < least_block(order)) {
    subdivision *= 2;
  }
  return subdivision;
}

int choose_block(const Method& method, const Geometry& geometry) {
  if (method.space != SpaceKind::vem) {
    return 1;
  }
  int block = method.block.value_or(usual_block(method.order));
  if (method.block || method.delta_refinement) {
    return block * pixel_subdivision(method);
  }
  const Features features = measure_features(geometry.labels);
  // A low order needs more blocks across a feature, and is stable on smaller ones.
  const int order = method.order;
  const int smallest = order <= 2 ? 2 : block / 2;
  while (block > smallest && 4 * block > features.width * std::min(order, 4)) {
    block /= 2;
  }
  const bool is_recovered = geometry.surface() != nullptr && !geometry.exact;
  const double ample = is_recovered ? ample_blocks_on_image : ample_blocks;
  while (features.area > ample * block * block && 4 * block <= features.width) {
    block *= 2;
  }
  return block;
}

std::vector<Block> lay_blocks(const Method& method, const Grid& grid, int block) {
  require_room_for_blocks(1.0 * grid.shape[0] / block * grid.shape[1] / block, 0);
  std::vector<Block> blocks = uniform_blocks(grid.shape, block);
  for (const Grading& grading : method.gradings) {
    const Point point = grid.pixel(grading.point);
    if ((point.array() < -1).any() || (point.array() > to_point(grid.shape).array() + 1).any()) {
      const Point high = grid.physical(to_point(grid.shape));
      throw InputError("{} names a point outside the grid, which spans [{:g}, {:g}] x [{:g}, {:g}]",
                       grading.name, grid.origin.x(), high.x(), grid.origin.y(), high.y());
    }
    const int smallest = grading.levels
                             ? static_cast<int>(std::ceil(std::ldexp(block, -*grading.levels)))
                             : least_block(method.order);
    blocks = grade_blocks(std::move(blocks), point, smallest);
  }
  return blocks;
}

std::shared_ptr<const Mesh> mesh_geometry(const Geometry& geometry, const LabelImage& labels,
                                          std::span<const Block> blocks,
                                          std::span<const BoundaryEntry> entries) {
  const auto voids = static_cast<double>(std::ranges::count(labels.labels, void_label));
  require_room_for_blocks(blocks.size(), 1 - voids / labels.labels.size());
  const FaceTagger tagger{
      [&](const BoundaryFace& face) { return tag_face(entries, geometry, face); },
      geometry.surface() != nullptr};
  return std::make_shared<const Mesh>(make_mesh(geometry.grid, labels, blocks, tagger));
}

}  // namespace pixvem::plane
