#include <algorithm>
#include <atomic>
#include <span>

#include "base/memory_budget.hpp"
#include "model/cell_memory.hpp"
#include "volume/field/sampling.hpp"

namespace pixvem::volume {
namespace {

/// Beyond this many cells of the lattice, the file would run to gigabytes.
constexpr double max_exported_cells = 300'000;

/// Their basis functions are evaluated together, which takes far more memory than their values.
constexpr std::size_t boxes_at_once = 16;

/// For each element, the boxes of cells whose centres it holds.
std::vector<Pieces> boxes_by_element(const Solid& solid, const CutBlock& block) {
  std::vector<Pieces> boxes(block.elements.size());
  for_each_point(block.cells.shape, [&](const Index& cell) {
    const Vec centre = cell.cast<double>() + 0.5;
    if (const int element = block.element_at(solid, centre); element != none) {
      append_joined(boxes[element], {centre, Vec::Constant(0.5), 1});
    }
  });
  return boxes;
}

Points lagrange_nodes(std::span<const Piece> boxes, int order, double inset) {
  Pieces nodes;
  for (const Piece& box : boxes) {
    for_each_point(Index::Constant(order + 1), [&](const Index& node) {
      nodes.emplace_back(box).centre += (box.half - inset) * (2 * node.cast<double>() / order - 1);
    });
  }
  return positions(nodes);
}

}  // namespace

std::optional<CellSamples> sample_hexahedra(const Solution& solution, const Model& model,
                                            const Domain& domain) {
  const Mesh& mesh = solution.mesh();
  const Lattice& lattice = mesh.lattice();
  if (solution.degree == 0 || ranks::count() > 1 || domain.dimension == 2 ||
      mesh.sum_over_parts([](const Part& part) { return part.measure; }) >=
          max_exported_cells * lattice.cell_size().prod()) {
    return std::nullopt;
  }
  const int per_cell = (solution.degree + 1) * (solution.degree + 1) * (solution.degree + 1);
  CellSamples all{3, solution.degree};
  const Outputs layout = model.material(1).law->blank_outputs(3);
  all.resize(0, layout);
  std::vector<CellSamples> by_row(solution.body->row_count(), all);
  // They are held twice while the rows are joined.
  const double most_nodes = MemoryBudget::left() / (2 * bytes_per_cell_node(layout));
  std::atomic<std::int64_t> nodes = 0;

  solution.body->for_each_block([&](int row, int block) {
    const BlockField field = solution.on_block(block);
    const std::vector<Pieces> boxes = boxes_by_element(mesh.solid(), *field.block);
    for (int e = 0; e < std::ssize(boxes); ++e) {
      const Element& element = field.block->elements[e];
      if (boxes[e].empty() || !solution.has(block, element)) {
        continue;
      }
      nodes += per_cell * std::ssize(boxes[e]);
      if (nodes > most_nodes) {
        throw MemoryRefusal("the cells do not fit in memory");
      }
      for (std::span<const Piece> rest = boxes[e]; !rest.empty();) {
        const std::size_t count = std::min(rest.size(), boxes_at_once);
        const Points local = lagrange_nodes(rest.first(count), solution.degree, 0);
        const Points inside = lagrange_nodes(rest.first(count), solution.degree, coefficient_inset);
        rest = rest.subspan(count);
        const Points points = physical_points(lattice, field.cells, local);
        const Outputs outputs =
            model.material(element.label)
                .law->outputs(physical_points(lattice, field.cells, inside),
                              field.evaluate(e, local), densities_at(*field.block, inside));
        CellSamples& cells = by_row[row];
        const auto first = std::ssize(cells.materials) * per_cell;
        cells.resize(first + points.rows(), outputs);
        cells.store(first, domain, points, outputs);
        cells.materials.resize(cells.materials.size() + count, element.label);
      }
    }
  });

  all.coordinates.reserve(3 * nodes);
  all.solution.reserve(layout.front().values.cols() * nodes);
  for (std::size_t i = 0; i < all.derived.size(); ++i) {
    all.derived[i].reserve(layout[i + 1].values.cols() * nodes);
  }
  const auto move_to = [](auto& whole, auto part) {
    whole.insert(whole.end(), part.begin(), part.end());
  };
  for (CellSamples& row : by_row) {
    move_to(all.coordinates, std::move(row.coordinates));
    move_to(all.solution, std::move(row.solution));
    move_to(all.materials, std::move(row.materials));
    for (std::size_t i = 0; i < all.derived.size(); ++i) {
      move_to(all.derived[i], std::move(row.derived[i]));
    }
  }
  return all;
}

}  // namespace pixvem::volume
