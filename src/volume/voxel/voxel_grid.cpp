#include "volume/voxel/voxel_grid.hpp"

#include <limits>
#include <utility>

#include "base/error.hpp"
#include "base/memory.hpp"
#include "base/parallel.hpp"
#include "volume/field/floating.hpp"

namespace pixvem::volume {

VoxelGrid::VoxelGrid(const Body& body, const Model& model)
    : lattice_(body.mesh().lattice().of_cells()),
      slab_(body.mesh().blocks().slab()),
      neighbours_(body.mesh().blocks().neighbours()),
      materials_(model.equation.materials),
      labels_(large_vector(count(slab_.shape), void_label)) {
  const Mesh& mesh = body.mesh();
  for (const Material& material : materials_) {
    constant_moduli_.push_back(
        material.law->is_constant()
            ? Vector(material.law->moduli(Points::Zero(1, 3)).with_lambda().transpose())
            : Vector());
  }
  if (!labels_.empty() && !mesh.solid().patch({slab_.low, Index::Ones()}).densities.empty()) {
    densities_.resize(labels_.size());
  }
  std::vector<std::vector<WallFace>> by_row(body.row_count());
  body.for_each_block([&](int row, int block) {
    const CutBlock cut =
        mesh.cut(block, {.gauss_points = 1, .tagger = &model.tagger, .keeps_volumes = false});
    const Index corner = cut.cells.low - slab_.low;
    const auto is_kept = [&](int element) {
      return element != none &&
             body.has_cluster(mesh.first_cluster(block) + cut.elements[element].cluster);
    };
    for_each_point(cut.cells.shape, [&](const Index& cell) {
      if (const int element = cut.cell_elements[offset(cell, cut.cells.shape)][0];
          is_kept(element)) {
        labels_[offset(corner + cell, shape())] = cut.elements[element].label;
        if (!densities_.empty()) {
          densities_[offset(corner + cell, shape())] =
              cut.patch.densities[offset(cell + 1, cut.patch.cells.shape)];
        }
      }
    });
    for (const Wall& wall : cut.walls) {
      for (const Piece& face : is_kept(wall.element) ? single_cells(wall.pieces) : Pieces()) {
        int axis = 0;
        face.half.minCoeff(&axis);
        by_row[row].push_back({corner + (face.centre - face.normal / 2).cast<int>(),
                               2 * axis + (face.normal[axis] > 0), wall.entry});
      }
    }
  });
  for (const auto& found : by_row) {
    walls_.insert(walls_.end(), found.begin(), found.end());
  }
}

double VoxelGrid::wall_value(const Field& field, const WallFace& face) const {
  const Vec normal = (2 * (face.side % 2) - 1) * unit(face.side / 2).cast<double>();
  return field.is_constant() ? field.constant()
                             : field(physical(face.voxel.cast<double>() + 0.5 + normal / 2),
                                     normal.transpose().matrix())[0];
}

void VoxelGrid::moduli(const Index& voxel, Vector& tensor) const {
  const int material = label(voxel) - 1;
  tensor = constant_moduli_[material];
  if (tensor.size() == 0) {
    tensor = materials_[material]
                 .law->moduli(physical(voxel.cast<double>() + 0.5))
                 .with_lambda()
                 .transpose();
  }
  tensor *= density(voxel);
}

void VoxelGrid::for_each_page(const std::function<void(int)>& visit) const {
  for (int parity = 0; parity < 2; ++parity) {
    parallel_for((shape().z() + 1 - parity) / 2, [&](int half) { visit(2 * half + parity); });
  }
}

NodeNumbering::NodeNumbering(const Index& shape, const ranks::Neighbours& neighbours,
                             const std::function<bool(const Index&)>& is_node)
    : shape(shape) {
  halo.neighbours = neighbours;
  node_at.reserve(count(shape));
  prefer_huge_pages(node_at.data(), node_at.capacity() * sizeof(int));
  for_each_point(shape, [&](const Index& point) {
    const bool exists = is_node(point);
    node_at.push_back(exists ? halo.size() : none);
    if (!exists) {
      return;
    }
    if (halo.size() == std::numeric_limits<int>::max()) {
      throw SolveError("there are too many voxels for one rank");
    }
    if (point.z() == 0 && neighbours.below != ranks::nobody) {
      halo.exported.push_back(halo.size());
    }
    ++(point.z() + 1 == shape.z() && neighbours.above != ranks::nobody ? halo.ghosts : halo.owned);
  });
}

std::vector<Index> NodeNumbering::points() const {
  std::vector<Index> points;
  points.reserve(halo.size());
  for_each_point(shape, [&](const Index& point) {
    if ((*this)(point) != none) {
      points.push_back(point);
    }
  });
  return points;
}

Solution voxel_solution(std::shared_ptr<const Body> body, const Model& model, int load_case,
                        std::function<void(const Index&, const Vec&, FieldValues&, int)> evaluate) {
  const Mesh& mesh = body->mesh();
  const FloatingParts floating = find_floating_parts(*body, model, 1);
  const auto on_block = [&mesh, mean = model.mean_gradients[load_case],
                         evaluate = std::move(evaluate)](int block) {
    const auto cut = std::make_shared<const CutBlock>(mesh.cut(block, {}));
    const auto at_points = [&mesh, cut, mean, evaluate](int /*element*/, const Points& local) {
      FieldValues u{Matrix(local.rows(), mean.rows()), Matrix(local.rows(), mean.size())};
      for (int row = 0; row < local.rows(); ++row) {
        const Index cell = cut->cell_at(local.row(row));
        evaluate(cut->cells.low - mesh.blocks().slab().low + cell,
                 local.row(row).transpose().array() - cell.cast<double>(), u, row);
      }
      u.value += product(physical_points(mesh.lattice(), cut->cells, local), mean.transpose());
      u.gradient.rowwise() += mean.transpose().reshaped().transpose();
      return u;
    };
    return BlockField{cut, cut->cells, at_points};
  };
  return without_floating_modes({std::move(body), model.components(), 0, on_block}, floating);
}

}  // namespace pixvem::volume
