#include "volume/cut_block.hpp"

#include <algorithm>
#include <utility>

#include "base/disjoint_sets.hpp"
#include "volume/cut_cell.hpp"

namespace pixvem::volume {
namespace {

/// A cell, or with a `flat_axis` the lower face of one, given from the block's corner.
CutBox cut_box(const Patch& patch, const Index& cell, int flat_axis, Label negative) {
  CutBox box{cell, flat_axis, {}, nullptr};
  for (int i = 0; i < 8; ++i) {
    Index step(i & 1, (i >> 1) & 1, i >> 2);
    if (flat_axis >= 0) {
      step[flat_axis] = 0;
    }
    const Corner& corner = patch.corners[offset(cell + 1 + step, patch.cells.shape + 1)];
    box.corners[i] = corner.label == negative ? -corner.margin : corner.margin;
  }
  return box;
}

template <class Group, class Matches>
Pieces& find_or_add(std::vector<Group>& groups, Group wanted, const Matches& matches) {
  const auto found = std::find_if(groups.rbegin(), groups.rend(), matches);
  return (found != groups.rend() ? *found : groups.emplace_back(std::move(wanted))).pieces;
}

class Cutter {
 public:
  Cutter(const Solid& solid, const CutOptions& options, CutBlock& block)
      : solid_(solid),
        options_(options),
        block_(block),
        patch_(block.patch),
        shape_(block.cells.shape),
        cell_size_(solid.lattice().cell_size()),
        wants_walls_(options.untagged_walls ||
                     (options.tagger != nullptr && options.tagger->asked[side_count])) {
    const Lattice& lattice = solid.lattice();
    for (int axis = 0; axis < 3; ++axis) {
      const int low = block.cells.low[axis];
      on_border_[2 * axis] = !lattice.periodic[axis] && low == 0;
      on_border_[2 * axis + 1] =
          !lattice.periodic[axis] && low + shape_[axis] == lattice.shape()[axis];
    }
  }

  void cut() {
    const Filling first = patch_.fillings.front();
    const bool is_uniform =
        std::ranges::all_of(patch_.fillings, [&](Filling other) { return other == first; }) &&
        !is_cut(first);
    if (is_uniform && first[0] == void_label) {
      return;
    }
    block_.is_plain =
        is_uniform &&
        std::ranges::all_of(patch_.densities, [](float value) { return value == 1; }) &&
        on_border_ == decltype(on_border_){};
    find_elements();
    if (block_.elements.empty()) {
      return;
    }
    DisjointSets clusters(block_.elements.size());
    add_cells(clusters);
    const bool one_label = std::ranges::all_of(block_.elements, [&](const Element& element) {
      return element.label == block_.elements.front().label;
    });
    if (wants_walls_ || !one_label) {
      add_inner_faces(clusters);
    }
    for (int side = 0; side < side_count; ++side) {
      add_side(side);
    }
    const auto numbering = clusters.number();
    block_.cluster_count = numbering.count;
    for (std::size_t i = 0; i < block_.elements.size(); ++i) {
      block_.elements[i].cluster = numbering.of_member[i];
    }
  }

 private:
  /// The part of a cell's face over which the labels on its two sides do not change.
  struct FacePart {
    std::array<Label, 2> labels;  ///< below and above
    std::array<int, 2> slots;     ///< of those labels in the two fillings
    int cut_side;                 ///< of the face's own cut; −1 for the whole face
  };

  Filling filling(const Index& cell) const {
    return patch_.fillings[offset(cell + 1, patch_.cells.shape)];
  }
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
    const auto [least, most] = std::ranges::minmax(cut_box(patch_, cell, axis, pair[0]).corners);
    for (int side = 0; side < 2; ++side) {
      if (side == 0 ? least < 0 : most > 0) {
        const std::array slots{is_cut(below) && below[1] == pair[side] ? 1 : 0,
                               is_cut(above) && above[1] == pair[side] ? 1 : 0};
        body(
            FacePart{{below[slots[0]], above[slots[1]]}, slots, least < 0 && most > 0 ? side : -1});
      }
    }
  }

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

  void find_elements() {
    const auto cells = count(shape_);
    DisjointSets sets(2 * cells);
    const Index strides(1, shape_.x(), shape_.x() * shape_.y());
    for_each_inner_part([&](const Index& cell, int axis, const FacePart& part) {
      if (part.labels[0] == part.labels[1] && part.labels[0] != void_label) {
        const auto above = offset(cell, shape_);
        sets.join(2 * (above - strides[axis]) + part.slots[0], 2 * above + part.slots[1]);
      }
    });
    block_.cell_elements.assign(cells, {none, none});
    int index = 0;
    for_each_point(shape_, [&](const Index& cell) {
      const Filling own = filling(cell);
      for (int slot = 0; slot <= is_cut(own); ++slot) {
        if (own[slot] != void_label) {
          const int root = sets.root(2 * index + slot);
          int& element = block_.cell_elements[root / 2][root % 2];
          if (element == none) {
            element = static_cast<int>(block_.elements.size());
            block_.elements.push_back({own[slot], 0, {}});
            block_.elements.back().volume.reserve(shape_.y() * shape_.z());
          }
          block_.cell_elements[index][slot] = element;
        }
      }
      ++index;
    });
  }

  double density(const Index& cell) const {
    return patch_.densities.empty() ? 1 : patch_.densities[offset(cell + 1, patch_.cells.shape)];
  }

  void integrate(const Index& cell, int flat_axis, Filling pair, const CutTargets& targets) const {
    CutBox box = cut_box(patch_, cell, flat_axis, pair[0]);
    const CellLevel exact = block_.exact_level(solid_, pair);
    box.exact = exact ? &exact : nullptr;
    integrate_cut(box, cell_size_, options_.gauss_points, targets);
  }

  /// Whole cells go in as runs along x.
  void add_cells(DisjointSets<int>& clusters) {
    std::vector<Index> cut_cells;
    for_each_point(Index(1, shape_.y(), shape_.z()), [&](Index cell) {
      while (cell.x() < shape_.x()) {
        const Index start = cell;
        const int element = element_of(start, 0);
        ++cell.x();
        if (is_cut(filling(start))) {
          cut_cells.push_back(start);
        } else if (element != none) {
          while (cell.x() < shape_.x() && element_of(cell, 0) == element &&
                 !is_cut(filling(cell)) && density(cell) == density(start)) {
            ++cell.x();
          }
          const Vec half((cell.x() - start.x()) / 2.0, 0.5, 0.5);
          append_joined(block_.elements[element].volume,
                        {start.cast<double>() + half, half, 2 * half.x() * cell_size_.prod(),
                         density(start)});
        }
      }
    });
    for (const Index& cell : cut_cells) {
      add_cut_cell(cell, clusters);
    }
  }

  void add_cut_cell(const Index& cell, DisjointSets<int>& clusters) {
    const std::array elements{element_of(cell, 0), element_of(cell, 1)};
    const bool is_wall = elements[0] == none;
    CutTargets targets{{nullptr, nullptr}, nullptr};
    for (int slot = is_wall ? 1 : 0; slot < 2; ++slot) {
      targets.sides[slot] = &block_.elements[elements[slot]].volume;
    }
    const std::size_t known = targets.sides[1]->size();
    scratch_.clear();
    targets.surface = (is_wall ? wants_walls_ : options_.faces != nullptr) ? &scratch_ : nullptr;
    integrate(cell, -1, filling(cell), targets);
    if (!patch_.densities.empty()) {
      for (Piece& piece : std::span(*targets.sides[1]).subspan(known)) {
        piece.density = density(cell);
      }
    }
    add_boundary(elements, side_count, clusters);
  }

  /// Puts the pieces of a face part in scratch_.
  void measure_part(const Index& cell, int axis, Filling pair, const FacePart& part) {
    scratch_.clear();
    if (part.cut_side < 0) {
      const Vec half = 0.5 * (1 - unit(axis)).cast<double>();
      scratch_.push_back({cell.cast<double>() + half, half, cell_size_.prod() / cell_size_[axis]});
    } else {
      CutTargets targets{{nullptr, nullptr}, nullptr};
      targets.sides[part.cut_side] = &scratch_;
      integrate(cell, axis, pair, targets);
    }
    const double mean = face_density(density(cell - unit(axis)), density(cell));
    for (Piece& piece : scratch_) {
      piece.normal = unit(axis).cast<double>();
      piece.density = mean;
    }
  }

  /// Shares of volume give the open share of the face. Moduli are in series.
  double face_density(double below, double above) const {
    if (below == above || below * above == 0) {
      return std::max(below, above);
    }
    return solid_.has_fractions() ? (below + above) / 2 : 2 * below * above / (below + above);
  }

  /// Files the pieces in scratch_, whose normals point from the first element to the second.
  void add_boundary(std::array<int, 2> elements, int side, DisjointSets<int>& clusters) {
    if (elements[0] == none || (elements[1] != none && elements[1] < elements[0])) {
      std::swap(elements[0], elements[1]);
      for (Piece& piece : scratch_) {
        piece.normal = -piece.normal;
      }
    }
    if (elements[1] == none) {
      add_walls(elements[0], side);
      return;
    }
    clusters.join(elements[0], elements[1]);
    if (!scratch_.empty()) {
      Pieces& pieces = find_or_add(block_.interfaces, {elements, {}}, [&](const Interface& other) {
        return other.elements == elements;
      });
      pieces.insert(pieces.end(), scratch_.begin(), scratch_.end());
    }
  }

  void add_walls(int element, int side) {
    const bool is_asked = options_.tagger != nullptr && options_.tagger->asked[side];
    for (const Piece& piece : scratch_) {
      const Vec position =
          solid_.lattice().physical(block_.cells.low.cast<double>() + piece.centre);
      const int entry = is_asked ? options_.tagger->entry({position, piece.normal, side}) : none;
      if (entry != none || options_.untagged_walls) {
        append_joined(find_or_add(block_.walls, {element, entry, {}},
                                  [&](const Wall& other) {
                                    return other.element == element && other.entry == entry;
                                  }),
                      piece);
      }
    }
  }

  void add_inner_faces(DisjointSets<int>& clusters) {
    for_each_inner_part([&](const Index& cell, int axis, const FacePart& part) {
      if (part.labels[0] == part.labels[1]) {
        return;
      }
      const Index lower = cell - unit(axis);
      const std::array elements{element_of(lower, part.slots[0]), element_of(cell, part.slots[1])};
      scratch_.clear();
      if (std::ranges::min(elements) == none ? wants_walls_ : options_.faces != nullptr) {
        measure_part(cell, axis, is_cut(filling(lower)) ? filling(lower) : filling(cell), part);
      }
      add_boundary(elements, side_count, clusters);
    });
  }

  void add_side(int side) {
    const int axis = side / 2;
    const int inner = 1 - side % 2;  // whether the block is below or above the side
    const int wall_side = on_border_[side] ? side : side_count;
    const bool wants_wall = options_.untagged_walls ||
                            (options_.tagger != nullptr && options_.tagger->asked[wall_side]);
    Index extent = shape_;
    extent[axis] = 1;
    std::size_t contact = 0;
    for_each_point(extent, [&](Index cell) {
      cell[axis] = inner == 1 ? 0 : shape_[axis];
      const std::array cells{Index(cell - unit(axis)), cell};
      std::array fillings{filling(cells[0]), filling(cells[1])};
      if (fillings[inner][1] == void_label) {
        return;
      }
      if (on_border_[side]) {
        fillings[1 - inner].fill(void_label);
      }
      for_each_part(cell, axis, fillings[0], fillings[1], [&](const FacePart& part) {
        const int element = element_of(cells[inner], part.slots[inner]);
        const bool is_wall = part.labels[1 - inner] == void_label;
        if (element != none && on_border_[side]) {
          block_.elements[element].touches.set(side);
        }
        if (element == none || (is_wall && !wants_wall)) {
          return;
        }
        if (!is_wall && options_.faces == nullptr) {
          block_.contacts[side].push_back(element);
          return;
        }
        measure_part(cell, axis, fillings[is_cut(fillings[0]) ? 0 : 1], part);
        for (Piece& piece : scratch_) {
          piece.normal *= 1 - 2 * inner;
        }
        if (is_wall) {
          add_walls(element, wall_side);
        } else {
          const std::span<const std::uint32_t> faces = (*options_.faces)[side];
          add_opening({element,
                       side,
                       faces.empty() ? 0 : static_cast<int>(faces[contact++]),
                       part.labels[0] != part.labels[1],
                       {}});
        }
      });
    });
  }

  void add_opening(const Opening& opening) {
    Pieces& pieces = find_or_add(block_.openings, opening, [&](const Opening& other) {
      return other.side == opening.side && other.face == opening.face;
    });
    for (const Piece& piece : scratch_) {
      append_joined(pieces, piece);
    }
  }

  const Solid& solid_;
  const CutOptions& options_;
  CutBlock& block_;
  const Patch& patch_;  // one cell larger than the block all round
  Index shape_;
  Vec cell_size_;
  bool wants_walls_;
  std::array<bool, side_count> on_border_{};
  Pieces scratch_;
};

}  // namespace

CellLevel CutBlock::exact_level(const Solid& solid, Filling filling) const {
  if (!solid.is_exact()) {
    return {};
  }
  return [level = solid.exact_level(filling), low = cells.low](const Vec& x) {
    return level(low.cast<double>() + x);
  };
}

int CutBlock::element_at(const Solid& solid, const Vec& position) const {
  if (elements.empty()) {
    return none;
  }
  const Index cell = cell_at(position);
  const Filling filling = patch.fillings[offset(cell + 1, patch.cells.shape)];
  int slot = 0;
  if (is_cut(filling)) {
    const CellLevel exact = exact_level(solid, filling);
    slot =
        (exact
             ? exact(position)
             : cut_box(patch, cell, -1, filling[0]).trilinear(position - cell.cast<double>())) >= 0;
  }
  return cell_elements[offset(cell, cells.shape)][slot];
}

CutBlock cut_block(const Solid& solid, const Cuboid& cells, const CutOptions& options) {
  CutBlock block{cells};
  block.patch = solid.patch(cells.grown(1));
  Cutter(solid, options, block).cut();
  return block;
}

}  // namespace pixvem::volume
