#pragma once

#include <array>

#include "base/disjoint_sets.hpp"
#include "volume/mesh/cut_block.hpp"

namespace pixvem::volume {

/// Fills in a CutBlock from its patch.
class Cutter {
 public:
  Cutter(const Solid& solid, const CutOptions& options, CutBlock& block);

  void cut();

 private:
  /// The part of a cell's face over which the labels on its two sides do not change.
  struct FacePart {
    std::array<Label, 2> labels;  ///< below and above
    std::array<int, 2> slots;     ///< of those labels in the two fillings
    int cut_side;                 ///< of the face's own cut; −1 for the whole face
  };

  int in_patch(const Index& cell) const {
    return cell.x() + 1 + (cell.y() + 1) * steps_.y() + (cell.z() + 1) * steps_.z();
  }
  Filling filling(const Index& cell) const { return patch_.fillings[in_patch(cell)]; }
  int element_of(const Index& cell, int slot) const {
    return block_.cell_elements[offset(cell, shape_)][slot];
  }

  /// Calls `body` for the parts of the lower face of `cell`, between two fillings.
  template <class Body>
  void for_each_part(const Index& cell, int axis, Filling below, Filling above,
                     const Body& body) const {
    if (!is_cut(below) && !is_cut(above)) {
      body(FacePart{{below[0], above[0]}, {0, 0}, -1});
      return;
    }
    const Filling pair = is_cut(below) ? below : above;
    const unsigned sides = sides_of_face(cell, axis, pair[0]);
    for (int side = 0; side < 2; ++side) {
      if ((sides >> side & 1) != 0) {
        const std::array slots{is_cut(below) && below[1] == pair[side] ? 1 : 0,
                               is_cut(above) && above[1] == pair[side] ? 1 : 0};
        body(FacePart{{below[slots[0]], above[slots[1]]}, slots, sides == 3 ? side : -1});
      }
    }
  }

  /// A bit for each side of the surface that the lower face of a cell reaches.
  unsigned sides_of_face(const Index& cell, int axis, Label negative) const;

  template <class Body>
  void for_each_inner_part(const Body& body) const {
    for_each_point(shape_, [&](const Index& cell) {
      const Filling own = filling(cell);
      for (int axis = 0; axis < 3; ++axis) {
        if (cell[axis] > 0) {
          for_each_part(cell, axis, filling(cell - unit(axis)), own,
                        [&](const FacePart& part) { body(cell, axis, part); });
        }
      }
    });
  }

  /// Whole cells along x with one label and one density, or a single cut cell.
  struct Run {
    Index cell;  ///< the first
    int length;
    Filling filling;
  };

  /// Leaves the run of each cell in its first slot of `cell_elements`.
  void find_runs();

  /// Members 2i and 2i + 1 are the two labels of run i.
  DisjointSets<int> connect_runs() const;

  void find_elements();

  double density(const Index& cell) const {
    return patch_.densities.empty() ? 1 : patch_.densities[in_patch(cell)];
  }

  void integrate(const Index& cell, int flat_axis, Filling pair, int gauss_points,
                 const CutTargets& targets) const;

  void add_cells(DisjointSets<int>& clusters);

  void add_cut_cell(const Index& cell, DisjointSets<int>& clusters);

  /// Puts the pieces of a face part in scratch_.
  void measure_part(const Index& cell, int axis, Filling pair, const FacePart& part);

  /// Shares of volume give the open share of the face.
  double face_density(double below, double above) const;

  /// Files the pieces in scratch_, whose normals point from the first element to the second.
  void add_boundary(std::array<int, 2> elements, int side, DisjointSets<int>& clusters);

  void add_walls(int element, int side);

  void add_inner_faces(DisjointSets<int>& clusters);

  /// What the faces of cells in one window have in common.
  struct Side {
    int side;
    int inner;      ///< 1 if the block is above the side, and 0 if below
    int wall_side;  ///< as in WallSpot
    bool wants_wall;
    int sole_face;  ///< if it has one
  };

  void add_window(const Window& window);
  template <int Axis>
  void add_rows(const Side& side, const Cuboid& window);

  /// A part of the lower faces of `length` cells from `cell` on.
  template <int Axis>
  void add_side_part(const Side& side, const Index& cell, int length, Filling pair,
                     const FacePart& part);

  /// Files the pieces in scratch_.
  void add_opening(int element, const Side& side, Label behind);

  const Solid& solid_;
  const CutOptions& options_;
  CutBlock& block_;
  const Patch& patch_;  // one cell larger than the block all round
  Index shape_;
  Index steps_;  // between neighbours in the patch
  Vec cell_size_;
  bool wants_walls_;
  std::array<bool, side_count> on_border_{};
  std::size_t contacts_ = 0;  // that have become openings
  std::vector<Run> runs_;
  Pieces scratch_;
};

}  // namespace pixvem::volume
