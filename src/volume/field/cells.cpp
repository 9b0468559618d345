
#include "volume/field/sampling.hpp"

namespace pixvem::volume {
namespace {

/// Beyond this many cells of the lattice, the file would run to gigabytes.
constexpr double max_exported_cells = 300'000;

/// For each element, the nodes of the boxes of cells whose centres it holds.
std::vector<Pieces> lagrange_nodes(const Solid& solid, const CutBlock& block, int order) {
  std::vector<Pieces> boxes(block.elements.size());
  for_each_point(block.cells.shape, [&](const Index& cell) {
    const Vec centre = cell.cast<double>() + 0.5;
    if (const int element = block.element_at(solid, centre); element != none) {
      append_joined(boxes[element], {centre, Vec::Constant(0.5), 1});
    }
  });
  std::vector<Pieces> nodes(boxes.size());
  for (std::size_t element = 0; element < boxes.size(); ++element) {
    for (const Piece& box : boxes[element]) {
      for_each_point(Index::Constant(order + 1), [&](const Index& node) {
        nodes[element].emplace_back(box).centre += box.half * (2 * node.cast<double>() / order - 1);
      });
    }
  }
  return nodes;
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
  all.resize(0, model.material(1).law->blank_outputs(3));
  std::vector<CellSamples> by_row(solution.body->row_count(), all);

  solution.body->for_each_block([&](int row, int block) {
    const BlockField field = solution.on_block(block);
    const std::vector<Pieces> nodes = lagrange_nodes(mesh.solid(), *field.block, solution.degree);
    for (int e = 0; e < std::ssize(nodes); ++e) {
      const Element& element = field.block->elements[e];
      if (nodes[e].empty() || !solution.has(block, element)) {
        continue;
      }
      const Points local = positions(nodes[e]);
      const Points points = physical_points(lattice, field.cells, local);
      const Outputs outputs =
          model.material(element.label)
              .law->outputs(points, field.evaluate(e, local), densities_at(*field.block, local));
      CellSamples& cells = by_row[row];
      const auto first = std::ssize(cells.materials) * per_cell;
      cells.resize(first + points.rows(), outputs);
      cells.store(first, domain, points, outputs);
      cells.materials.resize((first + points.rows()) / per_cell, element.label);
    }
  });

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
