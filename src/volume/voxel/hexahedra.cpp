#include <algorithm>
#include <array>
#include <iterator>
#include <utility>

#include "base/parallel.hpp"
#include "volume/voxel/solve_voxels.hpp"
#include "volume/voxel/solve_with.hpp"
#include "volume/voxel/trilinear_space.hpp"

namespace pixvem::volume {
namespace {

using Matrix3 = Eigen::Matrix3d;
using Tensor = Eigen::Map<const Eigen::Matrix<double, 9, 9>>;

/// Sources, tractions, and Robin and reaction terms are lumped at the vertices.
class Hexahedra {
 public:
  Hexahedra(const Body& body, Model model)
      : model_(std::move(model)),
        space_(body, model_, TrilinearSpace::Hinges::joined),
        fixed_(std::int64_t{3} * nodes_.halo.size()) {
    for (const auto& [unknown, fixed] : space_.fixed()) {
      fixed_[unknown] = fixed;
    }
  }

  const Model& model() const { return model_; }

  LinearSystem assemble() const {
    LinearSystem system;
    const auto pattern = [&](int node, std::vector<int>& columns) {
      for_each_voxel_at(grid_, points_[node], [&](const Index& voxel, int /*corner*/) {
        std::ranges::copy(space_.nodes_of(voxel), std::back_inserter(columns));
      });
    };
    system.a = {BlockMatrix(nodes_.halo, 3, pattern),
                nodes_.halo,
                3,
                {},
                rigid_motions(Physics::elasticity, 3)};
    for (const Index& vertex : points_) {
      system.a.sites.push_back(
          {(grid_.slab().low + vertex).cast<double>() * grid_.lattice().voxel_size});
    }
    // Each of a node's 26 neighbours takes but a small share.
    system.aggregation = {voxel_cube(grid_.lattice().voxel_size, 3), 0.02};
    system.set_cases(model_.cases(), 3 * static_cast<int>(model_.equation.boundaries.size()));
    add_voxels(system);
    add_tractions(system);
    eliminate_fixed(system);
    return system;
  }

  /// For each node: ũ, with the fixed values put back.
  Matrix recover(const Vector& x, int /*load_case*/) const {
    return Matrix::NullaryExpr(3, x.size() / 3, [&](Eigen::Index i, Eigen::Index node) {
      return x[3 * node + i] + fixed_[3 * node + i].value;
    });
  }

  void evaluate(const Matrix& field, const Index& voxel, const Vec& within, FieldValues& u,
                int row) const {
    Eigen::Vector3d value = Eigen::Vector3d::Zero();
    Matrix3 gradient = Matrix3::Zero();  // (a, i)
    for (int corner = 0; corner < 8; ++corner) {
      const Eigen::Vector3d nodal = field.col(space_.nodes_of(voxel)[corner]);
      const Vec signs = 2 * corner_of(corner).cast<double>() - 1;
      const Vec hat = 0.5 + signs * (within - 0.5);
      const Vec slopes = signs / grid_.lattice().voxel_size *
                         Vec(hat.y() * hat.z(), hat.x() * hat.z(), hat.x() * hat.y());
      value += hat.prod() * nodal;
      gradient += slopes.matrix().lazyProduct(nodal.transpose());
    }
    u.value.row(row) = value;
    u.gradient.row(row) = gradient.reshaped();
  }

 private:
  void add_voxels(LinearSystem& system) const {
    std::array<Matrix3, 64> products;
    for (int k = 0; k < 64; ++k) {
      products[k] = space_.gradient_products(k / 8, k % 8);
    }
    Matrix means(9, model_.cases());
    for (int load_case = 0; load_case < means.cols(); ++load_case) {
      means.col(load_case) = model_.mean_gradients[load_case].transpose().reshaped();
    }
    Matrix moduli_sums = Matrix::Zero(81, nodes_.halo.size() / range_length + 1);
    parallel_ranges(nodes_.halo.size(), [&](std::int64_t begin, std::int64_t end) {
      Vector moduli;
      for (std::int64_t node = begin; node < end; ++node) {
        for_each_voxel_at(grid_, points_[node], [&](const Index& voxel, int p) {
          grid_.moduli(voxel, moduli);
          moduli_sums.col(begin / range_length) += moduli;
          const Tensor tensor(moduli.data());
          const std::array<int, 8> corners = space_.nodes_of(voxel);
          for (int q = 0; q < 8; ++q) {
            if (!system.a.matrix.stores(node, corners[q])) {
              continue;
            }
            system.a.matrix.block(node, corners[q]) +=
                Matrix3::NullaryExpr([&](Eigen::Index i, Eigen::Index j) {
                  return tensor.block<3, 3>(3 * i, 3 * j).cwiseProduct(products[8 * p + q]).sum();
                });
          }
          const Eigen::Vector3d slopes = grid_.volume() * space_.mean_slopes(p);
          const Material& material = model_.material(grid_.label(voxel));
          for (int i = 0; i < 3; ++i) {
            const Eigen::Matrix<double, 1, 9> force =
                slopes.transpose().lazyProduct(tensor.middleRows<3>(3 * i));
            system.loads.row(3 * node + i).array() +=
                grid_.volume() / 8 * grid_.value(material.source[i], voxel) -
                force.lazyProduct(means).array();
            system.a.matrix.block(node, node)(i, i) +=
                grid_.volume() / 8 * grid_.value(material.reaction, voxel);
          }
        });
      }
    });
    const Vector total = grid_.volume() / 8 * moduli_sums.rowwise().sum();
    system.known_energy = inner(means, product(total.reshaped(9, 9), means));
  }

  void add_tractions(LinearSystem& system) const {
    for (const auto& [unknown, entry, load, spring] : space_.wall_terms()) {
      const int i = static_cast<int>(unknown % 3);
      system.loads.row(unknown).array() += load;
      system.a.matrix.block(unknown / 3, unknown / 3)(i, i) += spring;
      system.probe_terms.push_back({unknown, 3 * entry + i, -spring});
      system.known_readings.row(3 * entry + i).array() += load - spring * fixed_[unknown].value;
    }
  }

  /// A fixed unknown's equation becomes a reading of its entry's force, and then x = 0.
  void eliminate_fixed(LinearSystem& system) const {
    std::vector<bool> has_fixed(nodes_.halo.size());
    for (std::int64_t unknown = 0; unknown < std::ssize(fixed_); ++unknown) {
      if (const auto [entry, value] = fixed_[unknown]; entry != none) {
        const Eigen::RowVectorXd load = system.loads.row(unknown);
        system.known_readings.row(3 * entry + unknown % 3) -= load;
        system.known_energy -=
            value * (load.replicate(load.size(), 1) + load.transpose().replicate(1, load.size()));
        system.loads.row(unknown).setZero();
        has_fixed[unknown / 3] = true;
      }
    }
    for (int node = 0; node < nodes_.halo.size(); ++node) {
      if (has_fixed[node]) {
        eliminate_block(system, node, node);
      }
      for (const int other : system.a.matrix.columns(node)) {
        if (has_fixed[node] || has_fixed[other]) {
          eliminate_block(system, node, other);
        }
      }
    }
  }

  void eliminate_block(LinearSystem& system, int node, int other) const {
    BlockMatrix::Block block = system.a.matrix.block(node, other);
    for (int k = 0; k < 9; ++k) {
      const std::int64_t row = std::int64_t{3} * node + k % 3;
      const std::int64_t column = std::int64_t{3} * other + k / 3;
      eliminate_coupling(system, row, column, block(k));
      if (other != node) {
        eliminate_coupling(system, column, row, block(k));
      }
      if (row != column && (fixed_[row].entry != none || fixed_[column].entry != none)) {
        block(k) = 0;
      }
    }
  }

  /// Moves an entry of the matrix out of its row, if that is a fixed unknown's.
  void eliminate_coupling(LinearSystem& system, std::int64_t row, std::int64_t column,
                          double coupling) const {
    const auto [entry, value] = fixed_[row];
    if (entry == none) {
      return;
    }
    const std::int64_t probe = 3 * entry + row % 3;
    if (const auto& second = fixed_[column]; second.entry != none) {
      system.known_readings.row(probe).array() += coupling * second.value;
      system.known_energy.array() += value * coupling * second.value;
    } else {
      system.probe_terms.push_back({column, static_cast<int>(probe), coupling});
      system.loads.row(column).array() -= coupling * value;
    }
  }

  Model model_;
  TrilinearSpace space_;
  const VoxelGrid& grid_ = space_.grid();
  const NodeNumbering& nodes_ = space_.vertices();
  std::vector<Index> points_ = nodes_.points();
  std::vector<TrilinearSpace::Fixed> fixed_;  // for each unknown
};

}  // namespace

Solved solve_hexahedra(std::shared_ptr<const Body> body, const Model& model,
                       const SolverOptions& options) {
  return solve_with<Hexahedra>(std::move(body), model, options);
}

}  // namespace pixvem::volume
