#pragma once

#include <array>
#include <bitset>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "base/none.hpp"
#include "model/equation.hpp"
#include "volume/geometry/solid.hpp"
#include "volume/mesh/cut_cell.hpp"
#include "volume/mesh/piece.hpp"

namespace pixvem::volume {

/// A spot on the boundary, as it is shown to whoever decides its condition.
struct WallSpot {
  Vec position;  ///< physical
  Vec normal;    ///< outward
  int side;      ///< of the image, or inner_walls
};

/// Which boundary entry holds where.
struct WallTagger {
  Sides asked;  ///< those on which any entry may hold
  std::function<int(const WallSpot&)> entry;
};

/// A connected piece of one material in a block. It has one polynomial.
struct Element {
  Label label;
  /// Elements that touch within the block form a cluster, and are condensed together.
  int cluster;
  Pieces volume{};
  double measure = 0;                 ///< of material: fractions count, and moduli do not
  std::bitset<side_count> touches{};  ///< the sides of the image
};

/// The part of an element's boundary that has one entry, which may be `none`. Normals point out.
struct Wall {
  int element;
  int entry;
  Pieces pieces;
};

/// Where two elements of a block touch. Normals point from the first to the second.
struct Interface {
  std::array<int, 2> elements;
  Pieces pieces;
};

/// The part of a block's side that one other block, or the image's border, lies against.
struct Window {
  int side;
  int behind;    ///< that block, or `none`
  Cuboid cells;  ///< from the block's corner; they reach through it along the side's axis
};

/// A face as one of its two elements sees it.
struct Opening {
  int element;
  int side;
  int face;      ///< counted within the block
  Label behind;  ///< that of the other element
  Pieces pieces;
};

/// A *contact* is a run of faces of cells in a window, or one label's part of a face, with
/// material on both sides. The two blocks list their contacts in the same order.
using ContactList = std::vector<std::uint32_t>;

struct CutOptions {
  int gauss_points = 2;  ///< along each direction in a cut cell
  const WallTagger* tagger = nullptr;
  bool untagged_walls = false;
  std::span<const Window> windows{};  ///< with none, the block's sides are not looked at
  /// The face of each contact; empty if no window has two faces. Without it, no openings and
  /// interfaces are made, and the contacts' elements are listed instead.
  std::optional<std::span<const std::uint32_t>> faces{};
  bool keeps_volumes = true;  ///< without their pieces, elements have only their measures
};

struct CutBlock {
  Cuboid cells;
  int cluster_count = 0;
  std::vector<Element> elements{};
  std::vector<Wall> walls{};
  std::vector<Interface> interfaces{};
  std::vector<Opening> openings{};
  ContactList contacts{};                       ///< of all windows in turn
  std::vector<std::uint32_t> contact_counts{};  ///< for each window
  /// For each cell, the element of each label of its filling; `none` for void.
  std::vector<std::array<int, 2>> cell_elements{};
  bool is_plain = false;  ///< one material fills it and all around it, and it has six faces

  Patch patch{};
  /// A cell, or with a `flat_axis` the lower face of one, given from the block's corner.
  CutBox cut_box(const Index& cell, int flat_axis, Label negative) const;
  CellLevel exact_level(const Solid& solid, Filling filling) const;
  Index cell_at(const Vec& position) const {
    return position.floor().cast<int>().max(0).min(cells.shape - 1);
  }
  /// The element at a position from the block's corner, or `none`.
  int element_at(const Solid& solid, const Vec& position) const;
};

CutBlock cut_block(const Solid& solid, const Cuboid& cells, const CutOptions& options);

}  // namespace pixvem::volume
