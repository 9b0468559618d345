#pragma once

#include <array>
#include <cstdint>

#include <Eigen/Core>

/// Everything in three dimensions.
namespace pixvem::volume {

using Index = Eigen::Array3i;
using Vec = Eigen::Array3d;

inline std::int64_t count(const Index& shape) {
  return std::int64_t{shape.x()} * shape.y() * shape.z();
}

/// Where a point stands in an array of a shape, with x running fastest.
inline std::int64_t offset(const Index& point, const Index& shape) {
  return point.x() + shape.x() * (point.y() + std::int64_t{shape.y()} * point.z());
}

inline Index point_at(std::int64_t offset, const Index& shape) {
  return Index(offset % shape.x(), offset / shape.x() % shape.y(), offset / shape.x() / shape.y());
}

inline Index unit(int axis) {
  return Index(axis == 0, axis == 1, axis == 2);
}

/// Calls `body` for the points 0 <= point < shape, with x running fastest.
template <class Body>
void for_each_point(const Index& shape, const Body& body) {
  for (int k = 0; k < shape.z(); ++k) {
    for (int j = 0; j < shape.y(); ++j) {
      for (int i = 0; i < shape.x(); ++i) {
        body(Index(i, j, k));
      }
    }
  }
}

/// The points low <= point < low + shape.
struct Cuboid {
  Index low;
  Index shape;

  Index high() const { return low + shape; }
  Cuboid grown(int by) const { return {low - by, shape + 2 * by}; }
};

/// The voxels of a volume, each split into cells. Cells make long voxels nearly cubes, follow a
/// smooth surface, and let blocks be smaller than a voxel.
struct Lattice {
  Index voxels{0, 0, 0};
  Index split{1, 1, 1};
  Vec origin{0, 0, 0};
  Vec voxel_size{1, 1, 1};
  std::array<bool, 3> periodic{false, false, false};

  Index shape() const { return voxels * split; }
  Vec cell_size() const { return voxel_size / split.cast<double>(); }
  Vec extent() const { return voxel_size * voxels.cast<double>(); }
  Vec physical(const Vec& in_cells) const { return origin + cell_size() * in_cells; }

  /// The lattice whose voxels are this one's cells.
  Lattice of_cells() const { return {shape(), Index::Ones(), origin, cell_size(), periodic}; }

  /// The voxel that stands for any index along an axis: beyond the image, it repeats if it is
  /// periodic and is mirrored if not.
  int fold(int index, int axis) const {
    const int n = voxels[axis];
    const int period = periodic[axis] ? n : 2 * n;
    const int within = index >= 0 && index < n ? index : (index % period + period) % period;
    return within < n ? within : period - 1 - within;
  }

  /// The voxel of a cell along an axis, which may be the one just before the image.
  int voxel_of(int cell, int axis) const { return cell < 0 ? -1 : cell / split[axis]; }
};

}  // namespace pixvem::volume
