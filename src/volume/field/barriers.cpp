#include "volume/field/barriers.hpp"

#include <algorithm>
#include <span>

namespace pixvem::volume {
namespace {

/// The share of its conductance that a line keeps if it leaves the element, by going round.
constexpr double detour_conductance = 0.1;

/// A smaller barrier of void is a mere hollow, which the polynomial follows or the penalty shows.
constexpr double least_wall = 0.25;

bool has_modulus_map(const Solid& solid, const CutBlock& block) {
  return !block.patch.densities.empty() && !solid.has_fractions();
}

/// For each cell of a block: the element's modulus there, up to a factor, or else 0. Formulas in
/// the position count as smooth.
std::vector<double> cell_moduli(const Solid& solid, const Model& model, const CutBlock& block,
                                int element) {
  const Patch& patch = block.patch;
  const bool has_map = has_modulus_map(solid, block);
  std::vector<double> moduli(block.cell_elements.size());
  const Material& material = model.material(block.elements[element].label);
  Pieces cells;
  for_each_point(block.cells.shape, [&](const Index& cell) {
    const auto index = offset(cell, block.cells.shape);
    if (const auto [first, second] = block.cell_elements[index];
        first == element || second == element) {
      moduli[index] = has_map ? patch.densities[offset(cell + 1, patch.cells.shape)] : 1;
      if (material.uses_grey) {
        cells.push_back({cell.cast<double>() + 0.5, Vec::Zero(), 0});
      }
    }
  });
  if (material.uses_grey) {
    const Matrix tensor =
        material.law->moduli(physical_points(solid.lattice(), block.cells, positions(cells)))
            .tensor;
    for (int row = 0; const Piece& cell : cells) {
      moduli[offset(cell.centre.cast<int>(), block.cells.shape)] = tensor.row(row++).maxCoeff();
    }
  }
  return moduli;
}

/// The harmonic mean of a line's moduli over the arithmetic one. It has the cells beyond the block
/// at its two ends, as 0 where they are void. What only fades towards the void blocks nothing.
double series_share(std::span<const double> line) {
  auto first = line.begin() + 1;
  auto last = line.end() - 2;
  while (first < last && (line.front() == 0 || first > line.begin() + 1 || *first == 0) &&
         first[0] <= first[1]) {
    ++first;
  }
  while (first < last && (line.back() == 0 || last < line.end() - 2 || *last == 0) &&
         last[0] <= last[-1]) {
    --last;
  }
  double sum = 0;
  double resistance = 0;
  for (const double modulus : std::span(first, last + 1)) {
    if (modulus == 0) {
      return detour_conductance;
    }
    sum += modulus;
    resistance += 1 / modulus;
  }
  const auto length = static_cast<double>(last + 1 - first);
  return length * length / (sum * resistance);
}

double barrier_along(const CutBlock& block, const std::vector<double>& moduli, int axis) {
  const Index& shape = block.cells.shape;
  const auto is_filled = [&](const Index& cell) {
    return block.patch.fillings[offset(cell + 1, block.patch.cells.shape)][1] != void_label;
  };
  std::vector<double> line(shape[axis] + 2);
  double whole = 0;
  double kept = 0;
  const std::int64_t step = offset(unit(axis), shape);
  for_each_point(shape * (1 - unit(axis)) + unit(axis), [&](const Index& start) {
    const double* first = &moduli[offset(start, shape)];
    double sum = 0;
    int changes = 0;
    for (int i = 0; i < shape[axis]; ++i) {
      sum += line[i + 1] = first[i * step];
      changes += i > 0 && first[i * step] != first[(i - 1) * step] ? 1 : 0;
    }
    whole += sum;
    if (changes == 0) {
      kept += sum;
      return;
    }
    line.front() = is_filled(start - unit(axis));
    line.back() = is_filled(start + shape * unit(axis));
    kept += sum * series_share(line);
  });
  constexpr double rounding = 1e-12;
  return whole > (1 + rounding) * kept ? whole / kept - 1 : 0;
}

bool is_layered(const std::vector<double>& moduli, const Index& shape, int axis) {
  bool repeats = true;
  for_each_point(shape, [&](const Index& cell) {
    repeats = repeats && moduli[offset(cell, shape)] == moduli[offset(cell * unit(axis), shape)];
  });
  return repeats;
}

}  // namespace

Barriers find_barriers(const Solid& solid, const Model& model, const CutBlock& block) {
  Barriers barriers;
  for (int element = 0; element < std::ssize(block.elements); ++element) {
    const bool varies =
        has_modulus_map(solid, block) || model.material(block.elements[element].label).uses_grey;
    Vec& along = barriers.of_elements.emplace_back(Vec::Zero());
    if (block.is_plain && !varies) {
      continue;
    }
    const std::vector<double> moduli = cell_moduli(solid, model, block, element);
    for (int axis = 0; axis < 3; ++axis) {
      along[axis] = barrier_along(block, moduli, axis);
      if (!varies && along[axis] < least_wall) {
        along[axis] = 0;
      }
      if (along[axis] > 0 && is_layered(moduli, block.cells.shape, axis)) {
        barriers.layered_axis = axis;
      }
    }
  }
  return barriers;
}

}  // namespace pixvem::volume
