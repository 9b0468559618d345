// The walls, interfaces and openings that a Cutter finds on the faces of cells.

#include <algorithm>
#include <utility>

#include "volume/mesh/cutter.hpp"

namespace pixvem::volume {
namespace {

template <class Group, class Matches>
Pieces& find_or_add(std::vector<Group>& groups, Group wanted, const Matches& matches) {
  const auto found = std::find_if(groups.rbegin(), groups.rend(), matches);
  return (found != groups.rend() ? *found : groups.emplace_back(std::move(wanted))).pieces;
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
    integrate(cell, axis, pair, targets);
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
      index,
      index / 2,
      1 - index % 2,
      wall_side,
      options_.untagged_walls || (options_.tagger != nullptr && options_.tagger->asked[wall_side]),
      static_cast<int>(block_.openings.size())};
  const int along = side.axis == 0 ? 1 : 0;
  const int across = side.axis == 2 ? 1 : 2;
  const int width = window.cells.shape[along];
  Index cell = window.cells.low + (1 - side.inner) * shape_ * unit(side.axis);
  for (; cell[across] < window.cells.high()[across]; ++cell[across]) {
    const Filling* above = &patch_.fillings[in_patch(cell)];
    const Filling* below = above - steps_[side.axis];
    const int step = steps_[along];
    for (int first = 0, length = 0; first < width; first += length) {
      std::array fillings{below[first * step], above[first * step]};
      const bool is_void = fillings[side.inner][1] == void_label;
      // Whole faces between the same two labels form a run, which has one element on each side.
      const bool runs =
          is_void || (!is_cut(fillings[0]) && !is_cut(fillings[1]) && patch_.densities.empty());
      for (length = 1; runs && first + length < width &&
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

void Cutter::add_side_run(const Side& side, const Index& cell, int along, int length,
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
    if (!is_wall && !options_.faces) {
      block_.contacts.push_back(element);
      return;
    }
    measure_part(cell, side.axis, fillings[is_cut(fillings[0]) ? 0 : 1], part);
    for (Piece& piece : scratch_) {
      piece.normal[side.axis] = 1 - 2 * inner;
      piece.centre[along] += (length - 1) / 2.0;
      piece.half[along] *= length;
      piece.measure *= length;
      if (!solid_.has_fractions()) {  // the stress jumps with the modulus, so each side has its own
        piece.density = density(cell - (1 - inner) * unit(side.axis));
      }
    }
    if (is_wall) {
      scratch_ = length > 1 ? single_cells(scratch_) : scratch_;  // each may have its own entry
      add_walls(element, side.wall_side);
    } else {
      const std::span<const std::uint32_t> faces = *options_.faces;
      add_opening({element,
                   side.side,
                   faces.empty() ? side.sole_face : static_cast<int>(faces[contacts_++]),
                   part.labels[0] != part.labels[1],
                   {}});
    }
  });
}

void Cutter::add_opening(const Opening& opening) {
  Pieces& pieces = find_or_add(block_.openings, opening,
                               [&](const Opening& other) { return other.face == opening.face; });
  pieces.reserve(4);
  for (const Piece& piece : scratch_) {
    append_joined(pieces, piece);
  }
}

}  // namespace pixvem::volume
