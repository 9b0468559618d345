#include "volume/mesh/cutter.hpp"

#include <algorithm>
#include <cstring>
#include <utility>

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

unsigned Cutter::sides_of_face(const Index& cell, int axis, Label negative) const {
  const Index shape = shape_ + 3;
  const Corner* first = &patch_.corners[offset(cell + 1, shape)];
  const int along = axis == 0 ? shape.x() : 1;
  const int across = axis == 2 ? shape.x() : shape.x() * shape.y();
  unsigned sides = 0;
  unrolled<4>([&](int i) {
    const Corner& corner = first[i % 2 * along + i / 2 * across];
    sides |= (corner.margin > 0 ? 1U : 0U) << (corner.label == negative ? 0 : 1);
  });
  return sides;
}

void Cutter::find_runs() {
  const int width = shape_.x();
  runs_.reserve(2 * shape_.y() * shape_.z());
  block_.cell_elements.assign(count(shape_), {none, none});
  auto* slots = block_.cell_elements.data();
  for_each_point(Index(1, shape_.y(), shape_.z()), [&](const Index& start) {
    const Filling* row = &patch_.fillings[in_patch(start)];
    const float* densities =
        patch_.densities.empty() ? nullptr : &patch_.densities[in_patch(start)];
    for (int x = 0; x < width;) {
      const int first = x++;
      const Filling own = row[first];
      if (own[1] == void_label) {
        continue;
      }
      const auto run = static_cast<int>(runs_.size());
      slots[first][0] = run;
      while (x < width && row[x] == own && !is_cut(own) &&
             (densities == nullptr || densities[x] == densities[first])) {
        slots[x++][0] = run;
      }
      runs_.push_back({Index(first, start.y(), start.z()), x - first, own});
    }
    slots += width;
  });
}

DisjointSets<int> Cutter::connect_runs() const {
  DisjointSets sets(2 * runs_.size());
  const std::array strides{1, shape_.x(), shape_.x() * shape_.y()};
  for (int member = 0; const Run& run : runs_) {
    const auto* slots = &block_.cell_elements[offset(run.cell, shape_)];
    unrolled<3>([&](auto axis) {
      const int length = run.cell[axis] == 0 ? 0 : axis == 0 ? 1 : run.length;
      for (int i = 0, last = none; i < length; ++i) {
        const int below = slots[i - strides[axis]][0];
        if (below == std::exchange(last, below) || below == none) {
          continue;
        }
        for_each_part(run.cell + i * unit(0), axis, runs_[below].filling, run.filling,
                      [&sets, below, member](const FacePart& part) {
                        if (part.labels[0] == part.labels[1] && part.labels[0] != void_label) {
                          sets.join(2 * below + part.slots[0], member + part.slots[1]);
                        }
                      });
      }
    });
    member += 2;
  }
  return sets;
}

void Cutter::find_elements() {
  find_runs();
  DisjointSets sets = connect_runs();
  const auto slots_of = [&](const Run& run) {
    return &block_.cell_elements[offset(run.cell, shape_)];
  };
  for (int member = 0; const Run& run : runs_) {
    std::array<int, 2>* slots = slots_of(run);
    (*slots)[0] = none;
    for (int slot = run.filling[0] == void_label ? 1 : 0; slot <= is_cut(run.filling); ++slot) {
      const unsigned root = sets.root(member + slot);
      int& element = (*slots_of(runs_[root / 2]))[root % 2];
      if (element == none) {
        element = static_cast<int>(block_.elements.size());
        block_.elements.push_back({run.filling[slot], 0});
      }
      (*slots)[slot] = element;
    }
    for (int i = 1; i < run.length; ++i) {
      slots[i][0] = (*slots)[0];
    }
    member += 2;
  }
}

void Cutter::integrate(const Index& cell, int flat_axis, Filling pair, int gauss_points,
                       const CutTargets& targets) const {
  CutBox box = block_.cut_box(cell, flat_axis, pair[0]);
  const CellLevel exact = block_.exact_level(solid_, pair);
  box.exact = exact ? &exact : nullptr;
  integrate_cut(box, cell_size_, gauss_points, targets);
}

void Cutter::add_cells(DisjointSets<int>& clusters) {
  for (Element& element : block_.elements) {
    element.volume.reserve(11);  // the most that malloc serves from its fast cache
  }
  const bool has_fractions = solid_.has_fractions();
  for (const Run& run : runs_) {
    if (!is_cut(run.filling)) {
      Element& element = block_.elements[element_of(run.cell, 0)];
      const double measure = run.length * cell_size_.prod();
      element.measure += has_fractions ? measure * density(run.cell) : measure;
      if (options_.keeps_volumes) {
        const Vec half(run.length / 2.0, 0.5, 0.5);
        append_joined(element.volume,
                      {run.cell.cast<double>() + half, half, measure, density(run.cell)});
      }
    }
  }
  for (const Run& run : runs_) {
    if (is_cut(run.filling)) {
      add_cut_cell(run.cell, clusters);
    }
  }
}

void Cutter::add_cut_cell(const Index& cell, DisjointSets<int>& clusters) {
  const std::array elements{element_of(cell, 0), element_of(cell, 1)};
  const bool is_wall = elements[0] == none;
  CutTargets targets{{nullptr, nullptr}, nullptr};
  std::array<std::size_t, 2> known{};
  for (int slot = is_wall ? 1 : 0; slot < 2; ++slot) {
    targets.sides[slot] = &block_.elements[elements[slot]].volume;
    known[slot] = options_.keeps_volumes ? targets.sides[slot]->size() : 0;
    targets.sides[slot]->resize(known[slot]);
  }
  scratch_.clear();
  targets.surface = (is_wall ? wants_walls_ : options_.faces.has_value()) ? &scratch_ : nullptr;
  // The polynomial of a large element varies little within a cell.
  constexpr double many_cells = 64;
  const bool is_slight = is_wall && !wants_walls_ && !solid_.is_exact() &&
                         block_.elements[elements[1]].measure >= many_cells * cell_size_.prod();
  integrate(cell, -1, filling(cell),
            options_.gauss_points - (is_slight && options_.gauss_points > 2 ? 1 : 0), targets);
  for (int slot = is_wall ? 1 : 0; slot < 2; ++slot) {
    for (Piece& piece : std::span(*targets.sides[slot]).subspan(known[slot])) {
      piece.density = density(cell);  // only a single material has densities
      block_.elements[elements[slot]].measure += piece.measure;
    }
  }
  add_boundary(elements, side_count, clusters);
}

}  // namespace pixvem::volume
