#pragma once

#include <array>
#include <cstdint>
#include <unordered_map>
#include <utility>
#include <vector>

#include "base/vectorised.hpp"
#include "volume/voxel/voxel_grid.hpp"

namespace pixvem::volume {

inline Index corner_of(int corner) {
  return Index(corner & 1, (corner >> 1) & 1, corner >> 2);
}

/// Where a voxel's corners stand in an array of vertices. The last voxel of a periodic axis ends at
/// the first vertex.
inline std::array<std::int64_t, 8> vertex_offsets(const Index& voxel, const Index& shape) {
  const std::int64_t low = offset(voxel, shape);
  const std::int64_t high = low + std::int64_t{shape.x()} * shape.y();
  const std::int64_t x = voxel.x() + 1 < shape.x() ? 1 : -voxel.x();
  const std::int64_t y = std::int64_t{shape.x()} * (voxel.y() + 1 < shape.y() ? 1 : -voxel.y());
  return {low, low + x, low + y, low + x + y, high, high + x, high + y, high + x + y};
}

/// Trilinear functions on the voxels of a body. Component i at node j is unknown c j + i.
class TrilinearSpace {
 public:
  /// What a Dirichlet wall asks of an unknown.
  struct Fixed {
    int entry = none;
    double value = 0;
  };

  /// What the other walls add to an unknown's equation: load − spring u. They are lumped.
  struct WallTerm {
    std::int64_t unknown;
    int entry;
    double load;
    double spring;
  };

  /// A hinge is a vertex at which voxels meet that are not joined through the faces there. If
  /// hinges are `parted`, the largest piece keeps the node, and each other voxel gets one of its
  /// own.
  enum class Hinges { joined, parted };

  TrilinearSpace(const Body& body, const Model& model, Hinges hinges);

  const VoxelGrid& grid() const { return grid_; }
  const Halo& halo() const { return halo_; }
  /// These are the nodes if hinges are joined.
  const NodeNumbering& vertices() const { return vertices_; }
  /// The unknowns on Dirichlet walls. Where two entries meet, the first holds.
  const std::vector<std::pair<std::int64_t, Fixed>>& fixed() const { return fixed_; }
  const std::vector<WallTerm>& wall_terms() const { return wall_terms_; }

  /// At a voxel's corners.
  std::array<int, 8> nodes_of(const Index& voxel) const {
    std::array<int, 8> nodes = vertices_of(voxel);
    unrolled<8>([&](int corner) { nodes[corner] += loose_count_; });
    if (const std::int64_t place = offset(voxel, grid_.shape());
        loose_count_ > 0 && loose_corners_[place] != 0) {
      std::array<int, 8> parted = nodes;  // so that those can stay in registers
      use_loose_nodes(place, parted);
      return parted;
    }
    return nodes;
  }

  /// The mean of ∇N_p over a voxel, for the corner p.
  Eigen::Vector3d mean_slopes(int p) const {
    return (2 * corner_of(p).cast<double>() - 1) / (4 * grid_.lattice().voxel_size);
  }
  /// ∫ ∂_a N_p ∂_b N_q over a voxel, at (a, b), for the corners p and q.
  Eigen::Matrix3d gradient_products(int p, int q) const;

 private:
  std::array<int, 8> vertices_of(const Index& voxel) const {
    const auto offsets = vertex_offsets(voxel, vertices_.shape);
    std::array<int, 8> vertices;
    unrolled<8>([&](int corner) { vertices[corner] = vertices_.node_at[offsets[corner]]; });
    return vertices;
  }

  void part_hinges();
  [[gnu::noinline]] void use_loose_nodes(std::int64_t voxel, std::array<int, 8>& nodes) const;
  void add_wall(const Model& model, int entry, int component, std::vector<Fixed>& fixed);
  void share_fixed(int components, std::vector<Fixed>& fixed) const;

  VoxelGrid grid_;
  NodeNumbering vertices_;
  Halo halo_;
  // The nodes of single voxels come before those of the vertices.
  int loose_count_ = 0;
  std::vector<std::uint8_t> loose_corners_;  // for each voxel, a bit for each corner
  std::unordered_map<std::int64_t, int> first_loose_;
  std::vector<std::pair<std::int64_t, Fixed>> fixed_;
  std::vector<WallTerm> wall_terms_;
};

/// Calls `visit(voxel, corner)` for the voxels of the slab that have a vertex as that corner.
template <class Visit>
void for_each_voxel_at(const VoxelGrid& grid, const Index& vertex, const Visit& visit) {
  for (int corner = 0; corner < 8; ++corner) {
    if (Index voxel = vertex - corner_of(corner);
        grid.wrap(voxel, grid.shape()) && grid.label(voxel) != void_label) {
      visit(voxel, corner);
    }
  }
}

}  // namespace pixvem::volume
