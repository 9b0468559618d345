#include "volume/mesh/cutter.hpp"

#include <algorithm>
#include <cstring>

#include "base/vectorised.hpp"

namespace pixvem::volume {

Cutter::Cutter(const Solid& solid, const CutOptions& options, CutBlock& block)
    : solid_(solid),
      options_(options),
      block_(block),
      patch_(block.patch),
      shape_(block.cells.shape),
      steps_(1, shape_.x() + 2, (shape_.x() + 2) * (shape_.y() + 2)),
      cell_size_(solid.lattice().cell_size()),
      wants_walls_(options.untagged_walls ||
                   (options.tagger != nullptr && options.tagger->asked[inner_walls])) {
  const Lattice& lattice = solid.lattice();
  for (int axis = 0; axis < 3; ++axis) {
    const int low = block.cells.low[axis];
    on_border_[2 * axis] = !lattice.periodic[axis] && low == 0;
    on_border_[2 * axis + 1] =
        !lattice.periodic[axis] && low + shape_[axis] == lattice.shape()[axis];
  }
}

void Cutter::cut() {
  const Filling first = patch_.fillings.front();
  const bool is_uniform =
      !is_cut(first) && std::memcmp(&patch_.fillings[0], &patch_.fillings[1],
                                    (patch_.fillings.size() - 1) * sizeof(Filling)) == 0;
  if (is_uniform && first[0] == void_label) {
    return;
  }
  block_.is_plain = is_uniform &&
                    std::ranges::all_of(patch_.densities, [](float value) { return value == 1; }) &&
                    on_border_ == decltype(on_border_){} && options_.windows.size() == side_count;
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
  if (options_.faces) {
    block_.openings.reserve(side_count);
  } else {
    block_.contacts.reserve(side_count * shape_.maxCoeff());
    block_.contact_counts.reserve(options_.windows.size());
  }
  for (const Window& window : options_.windows) {
    const std::size_t known = block_.contacts.size();
    add_window(window);
    if (!options_.faces) {
      block_.contact_counts.push_back(block_.contacts.size() - known);
    }
  }
  const auto numbering = clusters.number();
  block_.cluster_count = numbering.count;
  for (std::size_t i = 0; i < block_.elements.size(); ++i) {
    block_.elements[i].cluster = numbering.of_member[i];
  }
}

void Cutter::for_each_cut_part(const Index& cell, int axis, Filling below, Filling above,
                               const std::function<void(const FacePart&)>& body) const {
  const Filling pair = is_cut(below) ? below : above;
  const auto [least, most] = std::ranges::minmax(block_.cut_box(cell, axis, pair[0]).corners);
  for (int side = 0; side < 2; ++side) {
    if (side == 0 ? least < 0 : most > 0) {
      const std::array slots{is_cut(below) && below[1] == pair[side] ? 1 : 0,
                             is_cut(above) && above[1] == pair[side] ? 1 : 0};
      body(FacePart{{below[slots[0]], above[slots[1]]}, slots, least < 0 && most > 0 ? side : -1});
    }
  }
}

DisjointSets<int> Cutter::connect_cells() const {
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

void Cutter::add_element(Label label) {
  block_.elements.push_back({label, 0, {}});
  block_.elements.back().volume.reserve(11);  // the most that malloc serves from its fast cache
}

void Cutter::find_elements() {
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

void Cutter::integrate(const Index& cell, int flat_axis, Filling pair,
                       const CutTargets& targets) const {
  CutBox box = block_.cut_box(cell, flat_axis, pair[0]);
  const CellLevel exact = block_.exact_level(solid_, pair);
  box.exact = exact ? &exact : nullptr;
  integrate_cut(box, cell_size_, options_.gauss_points, targets);
}

void Cutter::add_cells(DisjointSets<int>& clusters) {
  std::vector<Index> cut_cells;
  for_each_point(Index(1, shape_.y(), shape_.z()), [&](Index cell) {
    while (cell.x() < shape_.x()) {
      const Index start = cell;
      const int element = element_of(start, 0);
      ++cell.x();
      if (is_cut(filling(start))) {
        cut_cells.push_back(start);
      } else if (element != none) {
        while (cell.x() < shape_.x() && element_of(cell, 0) == element && !is_cut(filling(cell)) &&
               density(cell) == density(start)) {
          ++cell.x();
        }
        const Vec half((cell.x() - start.x()) / 2.0, 0.5, 0.5);
        append_joined(
            block_.elements[element].volume,
            {start.cast<double>() + half, half, 2 * half.x() * cell_size_.prod(), density(start)});
      }
    }
  });
  for (const Index& cell : cut_cells) {
    add_cut_cell(cell, clusters);
  }
}

void Cutter::add_cut_cell(const Index& cell, DisjointSets<int>& clusters) {
  const std::array elements{element_of(cell, 0), element_of(cell, 1)};
  const bool is_wall = elements[0] == none;
  CutTargets targets{{nullptr, nullptr}, nullptr};
  for (int slot = is_wall ? 1 : 0; slot < 2; ++slot) {
    targets.sides[slot] = &block_.elements[elements[slot]].volume;
  }
  const std::size_t known = targets.sides[1]->size();
  scratch_.clear();
  targets.surface = (is_wall ? wants_walls_ : options_.faces.has_value()) ? &scratch_ : nullptr;
  integrate(cell, -1, filling(cell), targets);
  if (!patch_.densities.empty()) {
    for (Piece& piece : std::span(*targets.sides[1]).subspan(known)) {
      piece.density = density(cell);
    }
  }
  add_boundary(elements, side_count, clusters);
}

}  // namespace pixvem::volume
