#include "volume/voxel/voxel_grid.hpp"

#include <algorithm>
#include <limits>
#include <numeric>
#include <span>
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
  // Pages that follow each other find their common vertices in the cache.
  const int thickness = std::clamp(shape().z() / 64, 1, 4);
  const int layers = (shape().z() + thickness - 1) / thickness;
  for (int parity = 0; parity < 2; ++parity) {
    parallel_for((layers + 1 - parity) / 2, [&](int half) {
      const int first = (2 * half + parity) * thickness;
      for (int page = first; page < std::min(first + thickness, shape().z()); ++page) {
        visit(page);
      }
    });
  }
}

NodeNumbering::NodeNumbering(const Index& shape, const ranks::Neighbours& neighbours,
                             const std::function<bool(const Index&)>& is_node)
    : shape(shape), node_at(large_vector<int>(count(shape))) {
  const Index page_shape(shape.x(), shape.y(), 1);
  std::vector<std::int64_t> first_of_page(shape.z() + 1);
  parallel_for(shape.z(), [&](int page) {
    int* node = node_at.data() + page * count(page_shape);
    int nodes = 0;
    for_each_point(page_shape, [&](const Index& point) {
      *node++ = is_node(Index(point.x(), point.y(), page)) ? nodes++ : none;
    });
    first_of_page[page + 1] = nodes;
  });
  std::partial_sum(first_of_page.begin(), first_of_page.end(), first_of_page.begin());
  if (first_of_page.back() >= std::numeric_limits<int>::max()) {
    throw SolveError("there are too many voxels for one rank");
  }
  parallel_for(shape.z(), [&](int page) {
    const auto first = static_cast<int>(first_of_page[page]);
    for (int& node : std::span(node_at).subspan(page * count(page_shape), count(page_shape))) {
      node += node != none ? first : 0;
    }
  });

  halo.neighbours = neighbours;
  halo.owned = static_cast<int>(first_of_page.back());
  if (shape.z() > 0 && neighbours.above != ranks::nobody) {
    halo.ghosts = halo.owned - static_cast<int>(first_of_page[shape.z() - 1]);
    halo.owned -= halo.ghosts;
  }
  if (shape.z() > 0 && neighbours.below != ranks::nobody) {
    halo.exported.resize(first_of_page[1]);
    std::iota(halo.exported.begin(), halo.exported.end(), 0);
  }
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
