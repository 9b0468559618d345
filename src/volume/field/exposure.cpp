#include "volume/field/exposure.hpp"

#include <algorithm>
#include <vector>

#include "base/vectorised.hpp"
#include "volume/field/model.hpp"

namespace pixvem::volume {
namespace {

/// The label at the centre of each cell. A sliver's polynomial says nothing so far out.
std::vector<Label> centre_labels(const Patch& patch) {
  std::vector<Label> labels;
  labels.reserve(patch.fillings.size());
  for_each_point(patch.cells.shape, [&](const Index& cell) {
    const Filling& filling = patch.fillings[labels.size()];
    float level = 0;
    for_each_point(Index::Constant(is_cut(filling) ? 2 : 0), [&](const Index& step) {
      const Corner& corner = patch.corners[offset(cell + step, patch.cells.shape + 1)];
      level += corner.label == filling[0] ? -corner.margin : corner.margin;
    });
    labels.push_back(filling[level >= 0]);
  });
  return labels;
}

/// The cells of one element. Its walls are taken for those of their staircase, on which a cell with
/// a fraction counts by that.
struct ElementCells {
  Points centres;
  ExposureMeter::Patch patch;
};

ElementCells describe_cells(const Solid& solid, const ExposureMeter& meter, const CutBlock& block,
                            const std::vector<Label>& labels, const Index& corner, int element) {
  const Lattice& lattice = solid.lattice();
  const Patch& patch = block.patch;
  const Label label = block.elements[element].label;
  const Index whole = lattice.shape();
  const Index strides(1, patch.cells.shape.x(), patch.cells.shape.x() * patch.cells.shape.y());
  const double cell_volume = lattice.cell_size().prod();
  const bool is_weighed = solid.has_fractions() && !patch.densities.empty();
  const auto share_in = [&](std::int64_t cell) -> double {
    return labels[cell] != label ? 0 : is_weighed ? std::min(patch.densities[cell], 1.0F) : 1;
  };

  std::vector<Index> cells;
  for_each_point(block.cells.shape, [&](const Index& cell) {
    const auto [first, second] = block.cell_elements[offset(cell, block.cells.shape)];
    if ((first == element || second == element) &&
        labels[offset(cell + 1, patch.cells.shape)] == label) {
      cells.push_back(cell);
    }
  });
  ElementCells found{Points(cells.size(), 3), ExposureMeter::Patch(std::ssize(cells))};
  for (int point = 0; const Index& cell : cells) {
    const std::int64_t own = offset(cell + 1, patch.cells.shape);
    const double share = share_in(own);
    // With a density, which may be a modulus or a fraction.
    const double volume = cell_volume * (patch.densities.empty() ? 1 : patch.densities[own]);
    Vec swept = Vec::Zero();
    Label behind = void_label;
    unrolled<side_count>([&](int side) {
      const int axis = side / 2;
      const int sign = 2 * (side % 2) - 1;
      const int place = corner[axis] + cell[axis] + sign;
      const std::int64_t other = own + sign * strides[axis];
      if (const double drop = share - share_in(other);
          drop > 0 && (lattice.periodic[axis] || (place >= 0 && place < whole[axis]))) {
        swept[axis] += drop / share * volume * lattice.split[axis];
        behind = labels[other] != label ? labels[other] : void_label;
      }
    });
    found.centres.row(point) = cell.cast<double>() + 0.5;
    found.patch.set_volume(point, volume);
    found.patch.add_walls(point++, swept, lattice.split.x(), meter.contrast(label, behind));
  }
  return found;
}

}  // namespace

void add_exposures(const Body& body, const ExposureMeter& meter, int block,
                   std::span<const BlockField> fields, double chance, Exposures& total) {
  const Mesh& mesh = body.mesh();
  const CutBlock& cut = *fields.front().block;
  const Cuboid& cells = fields.front().cells;
  const std::vector<Label> labels = centre_labels(cut.patch);
  std::vector<ExposureMeter::Sums> sums(fields.size(), ExposureMeter::Sums::Zero());
  for (int e = 0; e < std::ssize(cut.elements); ++e) {
    if (body.has_cluster(mesh.first_cluster(block) + cut.elements[e].cluster)) {
      const auto [centres, patch] = describe_cells(mesh.solid(), meter, cut, labels, cells.low, e);
      for (int i = 0; i < std::ssize(sums) && centres.rows() > 0; ++i) {
        sums[i] += meter.integrate(patch, cut.elements[e].label, i,
                                   fields[i].evaluate(e, centres).gradient,
                                   physical_points(mesh.lattice(), cells, centres));
      }
    }
  }
  const Vec whole = mesh.lattice().shape().cast<double>();
  for (int i = 0; i < std::ssize(sums); ++i) {
    meter.add({cells.low.cast<double>() / whole, cells.high().cast<double>() / whole, chance},
              sums[i], i, total);
  }
}

Exposures measure_exposures(const Solved& solved, const Model& model) {
  std::vector<Solution> solutions;
  while (std::ssize(solutions) < model.cases()) {
    solutions.push_back(solved.solution(static_cast<int>(solutions.size())));
  }
  const Body& body = *solutions.front().body;
  return sum_over_blocks(body, model.meter->nothing(), [&](int block, Exposures& total) {
    std::vector<BlockField> fields(solutions.size());
    std::ranges::transform(solutions, fields.begin(),
                           [&](const Solution& solution) { return solution.on_block(block); });
    add_exposures(body, *model.meter, block, fields, 1, total);
  });
}

}  // namespace pixvem::volume
