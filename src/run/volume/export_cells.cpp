#include "run/volume/export_cells.hpp"

#include <algorithm>

#include "output/formats/vtk.hpp"
#include "run/export/world.hpp"
#include "volume/field/sampling.hpp"

namespace pixvem::volume {
namespace {

/// Beyond this many cells of the lattice, the file would run to gigabytes.
constexpr double max_exported_cells = 300'000;

struct Cells {
  std::vector<double> coordinates;
  std::vector<std::vector<double>> fields;
  std::vector<std::uint8_t> materials;
};

void append_rows(std::vector<double>& values, const Matrix& rows) {
  const Matrix by_row = rows.transpose();
  values.insert(values.end(), by_row.data(), by_row.data() + by_row.size());
}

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

bool has_few_cells(const Solution& solution) {
  const Mesh& mesh = solution.mesh();
  return solution.degree > 0 && ranks::count() == 1 && mesh.lattice().voxels.z() > 1 &&
         mesh.sum_over_parts([](const Part& part) { return part.measure; }) <
             max_exported_cells * mesh.lattice().cell_size().prod();
}

void export_cells(const Solution& solution, const Model& model, const Placement& placement,
                  const std::filesystem::path& path) {
  const Lattice& lattice = solution.mesh().lattice();
  const std::vector<NamedValues> layout = output_layout(model);
  const int per_cell = (solution.degree + 1) * (solution.degree + 1) * (solution.degree + 1);
  Cells all{{}, std::vector<std::vector<double>>(layout.size()), {}};
  std::vector<Cells> by_row(solution.body->row_count(), all);
  solution.body->for_each_block([&](int row, int block) {
    const BlockField field = solution.on_block(block);
    const std::vector<Pieces> nodes =
        lagrange_nodes(solution.mesh().solid(), *field.block, solution.degree);
    for (int e = 0; e < std::ssize(nodes); ++e) {
      const Element& element = field.block->elements[e];
      if (nodes[e].empty() || !solution.has(block, element)) {
        continue;
      }
      const Points points = physical_points(lattice, field.cells, positions(nodes[e]));
      const auto outputs =
          element_outputs(model, element.label, points, field.evaluate(e, positions(nodes[e])),
                          densities_at(*field.block, positions(nodes[e])));
      const Points from_origin = points.rowwise() - lattice.origin.matrix().transpose();
      append_rows(by_row[row].coordinates, world_components(placement, from_origin).rowwise() +
                                               lattice.origin.matrix().transpose());
      for (std::size_t i = 0; i < outputs.size(); ++i) {
        append_rows(by_row[row].fields[i], world_components(placement, outputs[i].values));
      }
      by_row[row].materials.resize(by_row[row].materials.size() + nodes[e].size() / per_cell,
                                   element.label);
    }
  });
  const auto move_to = [](auto& whole, auto part) {
    whole.insert(whole.end(), part.begin(), part.end());
  };
  for (Cells& row : by_row) {
    move_to(all.coordinates, std::move(row.coordinates));
    move_to(all.materials, std::move(row.materials));
    for (std::size_t i = 0; i < layout.size(); ++i) {
      move_to(all.fields[i], std::move(row.fields[i]));
    }
  }
  std::vector<VtkField> fields(layout.size());
  for (std::size_t i = 0; i < layout.size(); ++i) {
    const std::vector<double>& values = all.fields[i];
    const VtkField::Deferred rounded = [&values] {
      return std::vector<float>(values.begin(), values.end());
    };
    fields[i] = {layout[i].name, i == 0 ? VtkField::Values(std::span(values)) : rounded,
                 static_cast<int>(layout[i].values.cols())};
  }
  write_vtu(path, {LagrangeShape::hexahedron, solution.degree, all.coordinates}, fields,
            {{"material", all.materials}});
}

}  // namespace pixvem::volume
