#include "volume/cut_block.hpp"

#include <algorithm>
#include <cstring>
#include <utility>

#include "base/disjoint_sets.hpp"
#include "base/vectorised.hpp"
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
        steps_(1, shape_.x() + 2, (shape_.x() + 2) * (shape_.y() + 2)),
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
        !is_cut(first) && std::memcmp(&patch_.fillings[0], &patch_.fillings[1],
                                      (patch_.fillings.size() - 1) * sizeof(Filling)) == 0;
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
    if (options_.faces != nullptr) {
      block_.openings.reserve(side_count);
    } else {
      block_.contacts.reserve(side_count * shape_.maxCoeff());
    }
    for (int side = 0; side < side_count; ++side) {
      add_side(side);
      block_.first_contact[side + 1] = block_.contacts.size();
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
    } else {
      for_each_cut_part(cell, axis, below, above, body);
    }
  }

  void for_each_cut_part(const Index& cell, int axis, Filling below, Filling above,
                         const std::function<void(const FacePart&)>& body) const {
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

  /// Members 2i and 2i + 1 are the two labels of cell i.
  DisjointSets<int> connect_cells() const {
    DisjointSets sets(2 * count(shape_));
    const std::array strides{2, 2 * shape_.x(), 2 * shape_.x() * shape_.y()};
    int member = 0;
    for_each_point(shape_, [&](const Index& cell) {
      const Filling* own = &patch_.fillings[in_patch(cell)];
      const auto join_part = [&](int axis, const FacePart& part) {
        if (part.labels[0] == part.labels[1] && part.labels[0] != void_label) {
          sets.join(member - strides[axis] + part.slots[0], member + part.slots[1]);
        }
      };
      if ((*own)[1] != void_label) {
        // A whole cell that continues a run along x is joined to whatever run it runs beside.
        const bool continues = cell.x() > 0 && !is_cut(*own) && own[-1] == *own;
        unrolled<3>([&](int axis) {
          const Filling* below = own - steps_[axis];
          if (cell[axis] > 0 && !(axis > 0 && continues && below[-1] == *own && *below == *own)) {
            for_each_part(cell, axis, *below, *own,
                          [&](const FacePart& part) { join_part(axis, part); });
          }
        });
      }
      member += 2;
    });
    return sets;
  }

  void add_element(Label label) {
    block_.elements.push_back({label, 0, {}});
    block_.elements.back().volume.reserve(11);  // the most that malloc serves from its fast cache
  }

  void find_elements() {
    DisjointSets sets = connect_cells();
    block_.cell_elements.assign(count(shape_), {none, none});
    int index = 0;
    for_each_point(shape_, [&](const Index& cell) {
      const Filling own = filling(cell);
      for (int slot = 0; slot <= is_cut(own); ++slot) {
        if (own[slot] != void_label) {
          const unsigned root = sets.root(2 * index + slot);
          int& element = block_.cell_elements[root / 2][root % 2];
          if (element == none) {
            element = static_cast<int>(block_.elements.size());
            add_element(own[slot]);
          }
          block_.cell_elements[index][slot] = element;
        }
      }
      ++index;
    });
  }

  double density(const Index& cell) const {
    return patch_.densities.empty() ? 1 : patch_.densities[in_patch(cell)];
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

  /// What the faces on one side of the block have in common.
  struct Side {
    int side;
    int axis;
    int inner;      ///< 1 if the block is above the side, and 0 if below
    int wall_side;  ///< as in WallSpot
    bool wants_wall;
    std::size_t contacts = 0;  ///< so far
  };

  void add_side(int index) {
    const int wall_side = on_border_[index] ? index : side_count;
    Side side{index, index / 2, 1 - index % 2, wall_side,
              options_.untagged_walls ||
                  (options_.tagger != nullptr && options_.tagger->asked[wall_side])};
    const int along = side.axis == 0 ? 1 : 0;
    const int across = side.axis == 2 ? 1 : 2;
    Index cell = (1 - side.inner) * shape_ * unit(side.axis);
    for (; cell[across] < shape_[across]; ++cell[across]) {
      const Filling* above = &patch_.fillings[in_patch(cell)];
      const Filling* below = above - steps_[side.axis];
      const int step = steps_[along];
      for (int first = 0, length = 0; first < shape_[along]; first += length) {
        std::array fillings{below[first * step], above[first * step]};
        const bool is_void = fillings[side.inner][1] == void_label;
        // Whole faces between the same two labels form a run, which has one element on each side.
        const bool runs =
            is_void || (!is_cut(fillings[0]) && !is_cut(fillings[1]) && patch_.densities.empty());
        for (length = 1; runs && first + length < shape_[along] &&
                         below[(first + length) * step] == fillings[0] &&
                         above[(first + length) * step] == fillings[1];) {
          ++length;
        }
        if (on_border_[index]) {
          fillings[1 - side.inner].fill(void_label);
        }
        if (!is_void) {
          add_side_run(side, cell + first * unit(along), along, length, fillings);
        }
      }
    }
  }

  /// The lower faces of `length` cells from `cell` on.
  void add_side_run(Side& side, const Index& cell, int along, int length,
                    const std::array<Filling, 2>& fillings) {
    const int inner = side.inner;
    for_each_part(cell, side.axis, fillings[0], fillings[1], [&](const FacePart& part) {
      const int element = element_of(cell - (1 - inner) * unit(side.axis), part.slots[inner]);
      const bool is_wall = part.labels[1 - inner] == void_label;
      if (element != none && on_border_[side.side]) {
        block_.elements[element].touches.set(side.side);
      }
      if (element == none || (is_wall && !side.wants_wall)) {
        return;
      }
      if (!is_wall && options_.faces == nullptr) {
        block_.contacts.push_back(element);
        return;
      }
      measure_part(cell, side.axis, fillings[is_cut(fillings[0]) ? 0 : 1], part);
      for (Piece& piece : scratch_) {
        piece.normal[side.axis] = 1 - 2 * inner;
        piece.centre[along] += (length - 1) / 2.0;
        piece.half[along] *= length;
        piece.measure *= length;
      }
      if (is_wall) {
        scratch_ = length > 1 ? single_cells(scratch_) : scratch_;  // each may have its own entry
        add_walls(element, side.wall_side);
      } else {
        const std::span<const std::uint32_t> faces = (*options_.faces)[side.side];
        add_opening({element,
                     side.side,
                     faces.empty() ? 0 : static_cast<int>(faces[side.contacts++]),
                     part.labels[0] != part.labels[1],
                     {}});
      }
    });
  }

  void add_opening(const Opening& opening) {
    Pieces& pieces = find_or_add(block_.openings, opening, [&](const Opening& other) {
      return other.side == opening.side && other.face == opening.face;
    });
    pieces.reserve(4);
    for (const Piece& piece : scratch_) {
      append_joined(pieces, piece);
    }
  }

  const Solid& solid_;
  const CutOptions& options_;
  CutBlock& block_;
  const Patch& patch_;  // one cell larger than the block all round
  Index shape_;
  Index steps_;  // between neighbours in the patch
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
