// The walls, interfaces and openings that a Cutter finds on the faces of cells.

#include <algorithm>
#include <utility>

#include "base/vectorised.hpp"
#include "volume/mesh/cutter.hpp"

namespace pixvem::volume {
namespace {

template <class Group, class Matches>
Pieces& find_or_add(std::vector<Group>& groups, Group wanted, const Matches& matches) {
  const auto found = std::find_if(groups.rbegin(), groups.rend(), matches);
  return (found != groups.rend() ? *found : groups.emplace_back(std::move(wanted))).pieces;
}

/// The direction of the runs on a side of a block.
constexpr int along_side(int axis) {
  return axis == 0 ? 1 : 0;
}

}  // namespace

void Cutter::measure_part(const Index& cell, int axis, Filling pair, const FacePart& part) {
  scratch_.clear();
  if (part.cut_side < 0) {
    const Vec half = 0.5 * (1 - unit(axis)).cast<double>();
    scratch_.push_back({cell.cast<double>() + half, half, cell_size_.prod() / cell_size_[axis]});
  } else {
    CutTargets targets{{nullptr, nullptr}, nullptr};
    targets.sides[part.cut_side] = &scratch_;
    integrate(cell, axis, pair, options_.gauss_points, targets);
  }
  const double mean = face_density(density(cell - unit(axis)), density(cell));
  for (Piece& piece : scratch_) {
    piece.normal = unit(axis).cast<double>();
    piece.density = mean;
  }
}

double Cutter::face_density(double below, double above) const {
  if (below == above || below * above == 0) {
    return std::max(below, above);
  }
  return (below + above) / 2;
}

void Cutter::add_boundary(std::array<int, 2> elements, int side, DisjointSets<int>& clusters) {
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

void Cutter::add_walls(int element, int side) {
  const bool is_asked = options_.tagger != nullptr && options_.tagger->asked[side];
  for (const Piece& piece : scratch_) {
    const Vec position = solid_.lattice().physical(block_.cells.low.cast<double>() + piece.centre);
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

void Cutter::add_inner_faces(DisjointSets<int>& clusters) {
  for_each_inner_part([&](const Index& cell, int axis, const FacePart& part) {
    if (part.labels[0] == part.labels[1]) {
      return;
    }
    const Index lower = cell - unit(axis);
    const std::array elements{element_of(lower, part.slots[0]), element_of(cell, part.slots[1])};
    scratch_.clear();
    if (std::ranges::min(elements) == none ? wants_walls_ : options_.faces.has_value()) {
      measure_part(cell, axis, is_cut(filling(lower)) ? filling(lower) : filling(cell), part);
    }
    add_boundary(elements, side_count, clusters);
  });
}

void Cutter::add_window(const Window& window) {
  const int index = window.side;
  const int wall_side = on_border_[index] ? index : side_count;
  const Side side{
      index, 1 - index % 2, wall_side,
      options_.untagged_walls || (options_.tagger != nullptr && options_.tagger->asked[wall_side]),
      static_cast<int>(block_.openings.size())};
  unrolled<3>([&]<int Axis>(Constant<Axis>) {
    if (index / 2 == Axis) {
      add_rows<Axis>(side, window.cells);
    }
  });
}

template <int Axis>
void Cutter::add_rows(const Side& side, const Cuboid& window) {
  constexpr int along = along_side(Axis);
  constexpr int across = 3 - Axis - along;
  const int width = window.shape[along];
  const int step = steps_[along];
  const int outward = (1 - 2 * side.inner) * steps_[Axis];
  const bool is_on_border = on_border_[side.side];
  const bool is_even = patch_.densities.empty();
  const bool counts_walls = is_on_border || side.wants_wall;
  for (int row = 0; row < window.shape[across]; ++row) {
    const Index start = window.low + (1 - side.inner) * shape_ * unit(Axis) + row * unit(across);
    const Filling* inside = &patch_.fillings[in_patch(start - (1 - side.inner) * unit(Axis))];
    for (int i = 0; i < width;) {
      const int first = i++;
      const Filling own = inside[first * step];
      Filling other = inside[first * step + outward];
      if (own[1] == void_label || (other[1] == void_label && !counts_walls)) {
        continue;
      }
      // Whole faces between the same two labels form a run, which has one element on each side.
      if (is_even && !is_cut(own) && !is_cut(other)) {
        while (i < width && inside[i * step] == own && inside[i * step + outward] == other) {
          ++i;
        }
      }
      other = is_on_border ? Filling{void_label, void_label} : other;
      const Filling below = side.inner == 1 ? other : own;
      const Filling above = side.inner == 1 ? own : other;
      const Index cell = start + first * unit(along);
      for_each_part(cell, Axis, below, above, [&](const FacePart& part) {
        add_side_part<Axis>(side, cell, i - first, is_cut(below) ? below : above, part);
      });
    }
  }
}

template <int Axis>
void Cutter::add_side_part(const Side& side, const Index& cell, int length, Filling pair,
                           const FacePart& part) {
  constexpr int along = along_side(Axis);
  const Index inside = cell - (1 - side.inner) * unit(Axis);
  const int element = element_of(inside, part.slots[side.inner]);
  const Label behind = part.labels[1 - side.inner];
  const bool is_wall = behind == void_label;
  if (element != none && on_border_[side.side]) {
    block_.elements[element].touches.set(side.side);
  }
  if (element == none || (is_wall && !side.wants_wall)) {
    return;
  }
  if (!is_wall && !options_.faces) {
    block_.contacts.push_back(element);
    return;
  }
  measure_part(cell, Axis, pair, part);
  for (Piece& piece : scratch_) {
    piece.normal[Axis] = 1 - 2 * side.inner;
    piece.centre[along] += (length - 1) / 2.0;
    piece.half[along] *= length;
    piece.measure *= length;
    // The stress jumps with the modulus, so each side has its own.
    if (!patch_.densities.empty() && !solid_.has_fractions()) {
      piece.density = density(inside);
    }
  }
  if (is_wall) {
    scratch_ = length > 1 ? single_cells(scratch_) : scratch_;  // each may have its own entry
    add_walls(element, side.wall_side);
  } else {
    add_opening(element, side, behind);
  }
}

void Cutter::add_opening(int element, const Side& side, Label behind) {
  const std::span<const std::uint32_t> faces = *options_.faces;
  const int face = faces.empty() ? side.sole_face : static_cast<int>(faces[contacts_++]);
  Pieces& pieces = find_or_add(block_.openings, {element, side.side, face, behind, {}},
                               [&](const Opening& other) { return other.face == face; });
  pieces.reserve(4);
  for (const Piece& piece : scratch_) {
    append_joined(pieces, piece);
  }
}

}  // namespace pixvem::volume
