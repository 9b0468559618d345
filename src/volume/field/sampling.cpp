#include "volume/field/sampling.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <utility>

#include "base/memory.hpp"
#include "base/parallel.hpp"
#include "base/vectorised.hpp"

namespace pixvem::volume {
namespace {

/// Evaluates a block's field at some positions from its corner, element by element.
void evaluate_block(const Solution& solution, int block, const Points& local,
                    const std::function<void(Label, const std::vector<int>& rows,
                                             const FieldValues&, const Vector& densities)>& use) {
  const BlockField field = solution.on_block(block);
  const CutBlock& cut = *field.block;
  std::vector<std::vector<int>> rows(cut.elements.size());
  for (int row = 0; row < local.rows(); ++row) {
    const int element = cut.element_at(solution.mesh().solid(), local.row(row));
    if (element != none && solution.has(block, cut.elements[element])) {
      rows[element].push_back(row);
    }
  }
  for (int element = 0; element < std::ssize(rows); ++element) {
    if (!rows[element].empty()) {
      const Points points = local(rows[element], Eigen::all);
      use(cut.elements[element].label, rows[element], field.evaluate(element, points),
          densities_at(cut, points));
    }
  }
}

VoxelSamples no_samples(const Lattice& lattice, const Cuboid& voxels, int c, bool has_densities) {
  const auto size = static_cast<std::size_t>(count(voxels.shape));
  return {lattice,
          voxels,
          c,
          large_vector<Label>(size, void_label),
          large_vector<double>(c * size),
          large_vector<float>(3 * c * size),
          large_vector<float>(has_densities ? size : 0)};
}

VoxelSamples sample_centres(const Solution& solution, const Lattice& lattice) {
  const Mesh& mesh = solution.mesh();
  const int c = solution.components;
  const Cuboid slab = voxels_in(lattice, mesh.blocks().slab());
  const bool has_densities =
      count(slab.shape) > 0 &&
      !mesh.solid().patch({mesh.blocks().slab().low, Index::Ones()}).densities.empty();
  VoxelSamples samples = no_samples(lattice, slab, c, has_densities);
  const auto sample_block = [&](int /*row*/, int block) {
    const Cuboid cells = mesh.blocks().cells(block);
    const Cuboid voxels = voxels_in(lattice, cells);
    Points centres(count(voxels.shape), 3);
    for_each_point(voxels.shape, [&](const Index& voxel) {
      centres.row(offset(voxel, voxels.shape)) = centre_in(lattice, cells, voxels.low + voxel);
    });
    const auto store = [&](Label label, const std::vector<int>& rows, const FieldValues& u,
                           const Vector& densities) {
      for (int k = 0; k < std::ssize(rows); ++k) {
        const auto voxel =
            offset(voxels.low - slab.low + point_at(rows[k], voxels.shape), slab.shape);
        samples.labels[voxel] = label;
        std::ranges::copy(u.value.row(k), &samples.values[c * voxel]);
        std::ranges::copy(u.gradient.row(k), &samples.gradients[3 * c * voxel]);
        if (has_densities) {
          samples.densities[voxel] = static_cast<float>(densities[k]);
        }
      }
    };
    if (centres.rows() > 0) {
      evaluate_block(solution, block, centres, store);
    }
  };
  solution.body->for_each_block(sample_block, "Sampling the field");
  return samples;
}

}  // namespace

Vector densities_at(const CutBlock& block, const Points& local) {
  const Patch& patch = block.patch;
  return Vector::NullaryExpr(patch.densities.empty() ? 0 : local.rows(), [&](Eigen::Index k) {
    return patch.densities[offset(block.cell_at(local.row(k)) + 1, patch.cells.shape)];
  });
}

Cuboid voxels_in(const Lattice& lattice, const Cuboid& cells) {
  const auto first_from = [&](const Index& cell) -> Index {
    return (cell + (lattice.split - 1) / 2) / lattice.split;
  };
  return {first_from(cells.low), first_from(cells.low + cells.shape) - first_from(cells.low)};
}

VoxelSamples sample_voxels(const Solution& solution) {
  return sample_centres(solution, solution.mesh().lattice());
}

VoxelSamples sample_cells(const Solution& solution) {
  return sample_centres(solution, solution.mesh().lattice().of_cells());
}

VoxelSamples merge_cells(VoxelSamples cells, const Lattice& lattice) {
  if ((lattice.split == 1).all()) {
    return cells;
  }
  const int c = cells.components;
  VoxelSamples merged =
      no_samples(lattice, voxels_in(lattice, cells.voxels), c, !cells.densities.empty());
  struct Share {
    std::array<int, 3> voxel;
    Label label;
    float density;
    std::array<double, 3> value;
    std::array<float, 9> gradient;
  };
  const auto add_if_own = [&](const Share& share) {
    const Index within = Index(share.voxel.data()) - merged.voxels.low;
    if (within.z() < 0 || within.z() >= merged.voxels.shape.z()) {
      return false;
    }
    const std::int64_t voxel = offset(within, merged.voxels.shape);
    const auto parts = static_cast<float>(lattice.split.prod());
    merged.labels[voxel] = share.label;
    if (!merged.densities.empty()) {
      merged.densities[voxel] = share.density;
    }
    for (int i = 0; i < c; ++i) {
      merged.values[c * voxel + i] += share.value[i] / parts;
    }
    for (int i = 0; i < 3 * c; ++i) {
      merged.gradients[3 * c * voxel + i] += share.gradient[i] / parts;
    }
    return true;
  };
  std::vector<Share> of_others;  // a slab may end within a voxel
  for (std::int64_t cell = 0; cell < std::ssize(cells.labels); ++cell) {
    if (cells.labels[cell] != void_label) {
      const Index voxel = (cells.voxels.low + point_at(cell, cells.voxels.shape)) / lattice.split;
      Share share{{voxel.x(), voxel.y(), voxel.z()},
                  cells.labels[cell],
                  cells.densities.empty() ? 1 : cells.densities[cell],
                  {},
                  {}};
      std::copy_n(&cells.values[c * cell], c, share.value.begin());
      std::copy_n(&cells.gradients[3 * c * cell], 3 * c, share.gradient.begin());
      if (!add_if_own(share)) {
        of_others.push_back(share);
      }
    }
  }
  std::ranges::for_each(ranks::gather(of_others), add_if_own);
  return merged;
}

void VoxelSamples::send_outputs(const Model& model, std::span<const std::int64_t> some,
                                const GridSamples::Sink& sink) const {
  std::map<Label, std::vector<std::int64_t>> by_label;
  std::vector<std::int64_t>* run = nullptr;
  for (Label last = void_label; const std::int64_t voxel : some) {
    if (const Label label = labels[voxel]; label != void_label) {
      run = std::exchange(last, label) == label ? run : &by_label[label];
      run->push_back(voxel);
    }
  }
  for (const auto& entry : by_label) {
    const std::vector<std::int64_t>& chosen = entry.second;
    const auto rows = [&](const auto& array, int width) -> Matrix {
      return Matrix::NullaryExpr(std::ssize(chosen), width, [&](Eigen::Index k, Eigen::Index j) {
        return array[width * chosen[k] + j];
      });
    };
    Points points(chosen.size(), 3);
    Index at = Index::Zero();
    for (int k = 0; k < points.rows(); ++k) {
      // Most voxels follow the one before in its row, which spares the divisions.
      const bool follows = k > 0 && chosen[k] == chosen[k - 1] + 1 && at.x() + 1 < voxels.shape.x();
      at = follows ? Index(at + unit(0)) : point_at(chosen[k], voxels.shape);
      unrolled<3>([&](int axis) {
        points(k, axis) =
            lattice.origin[axis] + lattice.voxel_size[axis] * (voxels.low[axis] + at[axis] + 0.5);
      });
    }
    sink(chosen,
         model.material(entry.first)
             .law->outputs(points, {rows(values, components), rows(gradients, 3 * components)},
                           densities.empty() ? Vector() : Vector(rows(densities, 1))));
  }
}

Outputs outputs_at(const Solution& solution, const Model& model, const Points& points) {
  const Lattice& lattice = solution.mesh().lattice();
  const BlockGrid& blocks = solution.mesh().blocks();
  const Cuboid slab = blocks.slab();
  const Points in_cells = (points.array().rowwise() - lattice.origin.transpose()).rowwise() /
                          lattice.cell_size().transpose();
  std::vector<std::vector<int>> rows_of_block(blocks.count());
  for (int row = 0; row < points.rows() && blocks.count() > 0; ++row) {
    constexpr double rounding = 1e-9;
    const Vec x = in_cells.row(row).transpose().array() - slab.low.cast<double>();
    if ((x >= -rounding && x <= slab.shape.cast<double>() + rounding).all()) {
      rows_of_block[blocks.block_at(slab.low + x.cast<int>().min(slab.shape - 1))].push_back(row);
    }
  }
  Outputs all = model.material(1).law->blank_outputs(3, points.rows());
  solution.body->for_each_block([&](int /*row*/, int block) {
    const std::vector<int>& own = rows_of_block[block];
    const auto store = [&](Label label, std::vector<int> rows, const FieldValues& u,
                           const Vector& densities) {
      for (int& row : rows) {
        row = own[row];
      }
      const auto outputs =
          model.material(label).law->outputs(points(rows, Eigen::all), u, densities);
      for (std::size_t i = 0; i < all.size(); ++i) {
        all[i].values(rows, Eigen::all) = outputs[i].values;
      }
    };
    if (!own.empty()) {
      evaluate_block(solution, block,
                     in_cells(own, Eigen::all).rowwise() -
                         blocks.cells(block).low.cast<double>().matrix().transpose(),
                     store);
    }
  });
  return all;
}

}  // namespace pixvem::volume
