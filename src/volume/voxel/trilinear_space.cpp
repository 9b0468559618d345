#include "volume/voxel/trilinear_space.hpp"

#include <bit>

#include "base/memory.hpp"

namespace pixvem::volume {
namespace {

NodeNumbering number_vertices(const VoxelGrid& grid) {
  const auto& periodic = grid.lattice().periodic;
  const Index shape = grid.shape() + Index(!periodic[0], !periodic[1], grid.shape().z() > 0);
  auto used = large_vector<char>(count(shape));
  grid.for_each_voxel([&, first = used.data()](const Index& voxel) {
    for (const std::int64_t vertex : vertex_offsets(voxel, shape)) {
      first[vertex] = 1;
    }
  });
  const auto plane = [&](int k) {
    const auto first = used.begin() + (used.empty() ? 0 : offset(k * unit(2), shape));
    return std::vector(first, first + (used.empty() ? 0 : shape.x() * shape.y()));
  };
  const std::vector<char> below = grid.neighbours().pass_up(plane(shape.z() - 1));
  const std::vector<char> above = grid.neighbours().pass_down(plane(0));
  return {shape, grid.neighbours(), [&](const Index& vertex) {
            const auto is_in = [&](const std::vector<char>& other) {
              return !other.empty() && other[vertex.x() + shape.x() * vertex.y()] != 0;
            };
            return used[offset(vertex, shape)] != 0 || (vertex.z() == 0 && is_in(below)) ||
                   (vertex.z() + 1 == shape.z() && is_in(above));
          }};
}

/// Of some of the eight voxels at a vertex, one bit each, the most that are joined through faces.
unsigned largest_piece(unsigned voxels) {
  unsigned largest = 0;
  while (voxels != 0) {
    unsigned piece = 1U << std::countr_zero(voxels);
    for (int step = 0; step < 7; ++step) {
      piece |= voxels & ((piece & 0x55U) << 1 | (piece & 0xaaU) >> 1 | (piece & 0x33U) << 2 |
                         (piece & 0xccU) >> 2 | (piece & 0x0fU) << 4 | (piece & 0xf0U) >> 4);
    }
    largest = std::popcount(piece) > std::popcount(largest) ? piece : largest;
    voxels &= ~piece;
  }
  return largest;
}

void offer(TrilinearSpace::Fixed& held, const TrilinearSpace::Fixed& other) {
  if (other.entry != none && (held.entry == none || other.entry < held.entry)) {
    held = other;
  }
}

}  // namespace

TrilinearSpace::TrilinearSpace(const Body& body, const Model& model, Hinges hinges)
    : grid_(body, model), vertices_(number_vertices(grid_)), halo_(vertices_.halo) {
  if (hinges == Hinges::parted) {
    part_hinges();
  }
  auto fixed = large_vector<Fixed>(std::int64_t{model.components()} * halo_.size());
  for (int entry = 0; entry < std::ssize(model.equation.boundaries); ++entry) {
    for (int i = 0; i < model.components(); ++i) {
      add_wall(model, entry, i, fixed);
    }
  }
  share_fixed(model.components(), fixed);
  for (std::int64_t unknown = 0; unknown < std::ssize(fixed); ++unknown) {
    if (fixed[unknown].entry != none) {
      fixed_.emplace_back(unknown, fixed[unknown]);
    }
  }
}

void TrilinearSpace::part_hinges() {
  auto around = large_vector<double>(halo_.size());  // a bit for each voxel, summed over the ranks
  grid_.for_each_voxel([&](const Index& voxel) {
    const std::array<int, 8> vertices = vertices_of(voxel);
    unrolled<8>([&](int corner) { around[vertices[corner]] += 1 << corner; });
  });
  halo_.collect(around.data());
  halo_.spread(around.data());
  std::array<unsigned, 256> loose{};
  for (unsigned voxels = 0; voxels < loose.size(); ++voxels) {
    loose[voxels] = voxels & ~largest_piece(voxels);
  }
  loose_corners_.resize(count(grid_.shape()));
  grid_.for_each_voxel([&](const Index& voxel) {
    const std::array<int, 8> vertices = vertices_of(voxel);
    unsigned corners = 0;
    unrolled<8>([&](int corner) {
      corners |= loose[static_cast<int>(around[vertices[corner]])] & 1U << corner;
    });
    loose_corners_[offset(voxel, grid_.shape())] = corners;
  });
  for (std::int64_t voxel = 0; voxel < std::ssize(loose_corners_); ++voxel) {
    if (loose_corners_[voxel] != 0) {
      first_loose_[voxel] = loose_count_;
      loose_count_ += std::popcount(loose_corners_[voxel]);
    }
  }
  halo_.owned += loose_count_;
  for (int& node : halo_.exported) {
    node += loose_count_;
  }
}

void TrilinearSpace::use_loose_nodes(std::int64_t voxel, std::array<int, 8>& nodes) const {
  for (int corner = 0, next = first_loose_.at(voxel); corner < 8; ++corner) {
    nodes[corner] = (loose_corners_[voxel] >> corner & 1) != 0 ? next++ : nodes[corner];
  }
}

void TrilinearSpace::add_wall(const Model& model, int entry, int component,
                              std::vector<Fixed>& fixed) {
  const Condition& condition = model.equation.condition(entry, component);
  std::vector<const VoxelGrid::WallFace*> faces;
  for (const VoxelGrid::WallFace& face : grid_.walls()) {
    if (face.entry == entry) {
      faces.push_back(&face);
    }
  }
  if (faces.empty()) {
    return;
  }
  Points points(4 * faces.size(), 3);
  Points normals = Points::Zero(points.rows(), 3);
  std::vector<std::int64_t> unknowns;
  for (const VoxelGrid::WallFace* face : faces) {
    for (int corner = 0; corner < 8; ++corner) {
      if (const auto row = std::ssize(unknowns);
          corner_of(corner)[face->side / 2] == face->side % 2) {
        points.row(row) = grid_.physical((face->voxel + corner_of(corner)).cast<double>());
        normals(row, face->side / 2) = 2 * (face->side % 2) - 1;
        unknowns.push_back(std::int64_t{model.components()} * nodes_of(face->voxel)[corner] +
                           component);
      }
    }
  }
  const Vector values = condition.value(points, normals);
  const Vector robin = condition.robin(points, normals);
  for (int row = 0; row < points.rows(); ++row) {
    if (const double share = grid_.area(faces[row / 4]->side / 2) / 4; condition.is_dirichlet) {
      offer(fixed[unknowns[row]], {entry, values[row]});
    } else {
      wall_terms_.push_back({unknowns[row], entry, share * values[row], share * robin[row]});
    }
  }
}

void TrilinearSpace::share_fixed(int components, std::vector<Fixed>& fixed) const {
  const auto from_below =
      halo_.neighbours.pass_up(std::vector(fixed.end() - components * halo_.ghosts, fixed.end()));
  for (std::size_t k = 0; k < from_below.size(); ++k) {
    offer(fixed[components * halo_.exported[k / components] + k % components], from_below[k]);
  }
  halo_.spread(fixed.data(), components);
}

Eigen::Matrix3d TrilinearSpace::gradient_products(int p, int q) const {
  const Vec& size = grid_.lattice().voxel_size;
  const Vec from = 2 * corner_of(p).cast<double>() - 1;
  const Vec to = 2 * corner_of(q).cast<double>() - 1;
  return Eigen::Matrix3d::NullaryExpr([&](Eigen::Index a, Eigen::Index b) {
    double integral = 1;
    for (int d = 0; d < 3; ++d) {
      integral *= d == a && d == b ? from[d] * to[d] / size[d]
                  : d == a         ? from[d] / 2
                  : d == b         ? to[d] / 2
                                   : size[d] * (3 + from[d] * to[d]) / 12;
    }
    return integral;
  });
}

}  // namespace pixvem::volume
