#pragma once

#include <functional>
#include <vector>

#include "base/vectorised.hpp"
#include "volume/field/model.hpp"
#include "volume/field/solution.hpp"

namespace pixvem::volume {

/// This rank's part of a body as plain voxels, for the classical methods. The body's solid must be
/// a staircase, and its cells are the voxels here. They are counted from the corner of the slab.
class VoxelGrid {
 public:
  /// A voxel's face on which a boundary entry holds.
  struct WallFace {
    Index voxel;
    int side;
    int entry;
  };

  VoxelGrid(const Body& body, const Model& model);

  const Lattice& lattice() const { return lattice_; }
  const Index& shape() const { return slab_.shape; }
  const Cuboid& slab() const { return slab_; }
  const ranks::Neighbours& neighbours() const { return neighbours_; }
  const std::vector<WallFace>& walls() const { return walls_; }

  Label label(const Index& voxel) const { return labels_[offset(voxel, shape())]; }
  double density(const Index& voxel) const {
    return densities_.empty() ? 1 : densities_[offset(voxel, shape())];
  }
  double volume() const { return lattice_.voxel_size.prod(); }
  double area(int axis) const { return volume() / lattice_.voxel_size[axis]; }

  /// A position in voxels from the slab's corner as a physical point, in a row.
  Points physical(const Vec& position) const {
    return lattice_.physical(slab_.low.cast<double>() + position).transpose();
  }
  /// A datum of a wall, at the centre of a face.
  double wall_value(const Field& field, const WallFace& face) const;
  /// A coefficient at a voxel's centre.
  double value(const Field& field, const Index& voxel) const {
    return field.is_constant() ? field.constant() : field(physical(voxel.cast<double>() + 0.5))[0];
  }
  /// Moduli::with_lambda of a material; empty unless its law is constant.
  const Vector& constant_moduli(Label label) const { return constant_moduli_[label - 1]; }
  /// The same at a voxel's centre, times its density.
  void moduli(const Index& voxel, Vector& tensor) const;

  /// Calls `visit(page)` on all threads. Pages that run at the same time share no vertex.
  void for_each_page(const std::function<void(int page)>& visit) const;

  /// Calls `visit(voxel)` for the voxels of the body: in turn for one page, or as for_each_page.
  template <class Visit>
  void for_each_voxel_of(int page, const Visit& visit) const {
    const Label* label = labels_.data() + offset(page * unit(2), shape());
    for (int y = 0; y < shape().y(); ++y) {
      for (int x = 0, end = shape().x(); x < end; ++x) {
        if (*label++ != void_label) {
          visit(Index(x, y, page));
        }
      }
    }
  }
  template <class Visit>
  void for_each_voxel(const Visit& visit) const {
    for_each_page([&](int page) { flattened([&] { for_each_voxel_of(page, visit); }); });
  }

  /// Brings a voxel or a vertex back over periodic x and y. False if it is not in `shape`.
  bool wrap(Index& point, const Index& shape) const {
    for (int axis = 0; axis < 2; ++axis) {
      if (lattice_.periodic[axis]) {
        point[axis] = lattice_.fold(point[axis], axis);
      }
    }
    return (point >= 0 && point < shape).all();
  }

 private:
  Lattice lattice_;
  Cuboid slab_;
  ranks::Neighbours neighbours_;
  std::vector<Material> materials_;
  std::vector<Vector> constant_moduli_;
  std::vector<Label> labels_;
  std::vector<float> densities_;
  std::vector<WallFace> walls_;
};

/// Numbers the points of a lattice for which `is_node` holds. Those of the last plane are ghosts if
/// there is a rank above: they must be the same as those of that rank's first plane.
struct NodeNumbering {
  NodeNumbering(const Index& shape, const ranks::Neighbours& neighbours,
                const std::function<bool(const Index&)>& is_node);

  int operator()(const Index& point) const { return node_at[offset(point, shape)]; }
  /// Where each node is.
  std::vector<Index> points() const;

  Index shape;
  std::vector<int> node_at;
  Halo halo;
};

/// A Solution that is given voxel by voxel: `evaluate` gets a voxel and a position in its unit
/// cube, and fills in one row.
Solution voxel_solution(
    std::shared_ptr<const Body> body, const Model& model, int load_case,
    std::function<void(const Index&, const Vec&, FieldValues&, int row)> evaluate);

}  // namespace pixvem::volume
