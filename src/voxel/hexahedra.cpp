#include <algorithm>
#include <array>
#include <utility>

#include "base/parallel.hpp"
#include "voxel/solve_voxels.hpp"
#include "voxel/solve_with.hpp"
#include "voxel/voxel_grid.hpp"

namespace pixvem::volume {
namespace {

using Matrix3 = Eigen::Matrix3d;
using Tensor = Eigen::Map<const Eigen::Matrix<double, 9, 9>>;

Index corner_of(int corner) {
  return Index(corner & 1, (corner >> 1) & 1, corner >> 2);
}

/// Calls `visit(voxel, corner)` for the voxels of the slab that have a vertex as that corner.
template <class Visit>
void for_each_voxel_at(const VoxelGrid& grid, const Index& vertex, const Visit& visit) {
  for (int corner = 0; corner < 8; ++corner) {
    if (Index voxel = vertex - corner_of(corner);
        grid.wrap(voxel, grid.shape()) && grid.label(voxel) != void_label) {
      visit(voxel, corner);
    }
  }
}

NodeNumbering number_vertices(const VoxelGrid& grid) {
  const auto& periodic = grid.lattice().periodic;
  const Index shape = grid.shape() + Index(!periodic[0], !periodic[1], grid.shape().z() > 0);
  const auto is_used = [&](const Index& vertex) {
    bool used = false;
    for_each_voxel_at(grid, vertex, [&](const Index& /*voxel*/, int /*corner*/) { used = true; });
    return used;
  };
  const auto plane = [&](int k) {
    std::vector<char> used;
    for_each_point(Index(shape.x(), shape.y(), 1),
                   [&](const Index& at) { used.push_back(is_used(at + k * unit(2))); });
    return used;
  };
  const std::vector<char> below = grid.neighbours().pass_up(plane(shape.z() - 1));
  const std::vector<char> above = grid.neighbours().pass_down(plane(0));
  return {shape, grid.neighbours(), [&](const Index& vertex) {
            const auto is_in = [&](const std::vector<char>& other) {
              return !other.empty() && other[vertex.x() + shape.x() * vertex.y()] != 0;
            };
            return is_used(vertex) || (vertex.z() == 0 && is_in(below)) ||
                   (vertex.z() + 1 == shape.z() && is_in(above));
          }};
}

/// ∫ ∂_a N_p ∂_b N_q over a voxel, at (a, b), for the corners p and q.
Matrix3 gradient_products(const Vec& size, int p, int q) {
  const Vec from = 2 * corner_of(p).cast<double>() - 1;
  const Vec to = 2 * corner_of(q).cast<double>() - 1;
  return Matrix3::NullaryExpr([&](Eigen::Index a, Eigen::Index b) {
    double integral = 1;
    for (int d = 0; d < 3; ++d) {
      integral *= d == a && d == b ? from[d] * to[d] / size[d]
                  : d == a         ? from[d] / 2
                  : d == b         ? to[d] / 2
                                   : size[d] * (3 + from[d] * to[d]) / 12;
    }
    return integral;
  });
}

/// Sources, tractions, and Robin and reaction terms are lumped at the vertices.
class Hexahedra {
 public:
  Hexahedra(const Body& body, Model model)
      : model_(std::move(model)),
        grid_(body, model_),
        nodes_(number_vertices(grid_)),
        fixed_(3 * nodes_.points.size()) {
    fix_vertices();
  }

  const Model& model() const { return model_; }

  LinearSystem assemble() const {
    LinearSystem system;
    const auto pattern = [&](int node, std::vector<int>& columns) {
      for_each_voxel_at(grid_, nodes_.points[node], [&](const Index& voxel, int /*corner*/) {
        for (int corner = 0; corner < 8; ++corner) {
          columns.push_back(node_at(voxel, corner));
        }
      });
    };
    system.a = {BlockMatrix(nodes_.halo.size(), 3, pattern), nodes_.halo, 3, {}};
    for (const Index& vertex : nodes_.points) {
      system.a.sites.push_back(
          {(grid_.slab().low + vertex).cast<double>() * grid_.lattice().voxel_size});
    }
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
      const Eigen::Vector3d nodal = field.col(node_at(voxel, corner));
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
  struct Fixed {
    int entry = none;
    double value = 0;

    /// Where two entries meet, the first holds.
    void offer(const Fixed& other) {
      if (other.entry != none && (entry == none || other.entry < entry)) {
        *this = other;
      }
    }
  };

  int node_at(const Index& voxel, int corner) const {
    Index vertex = voxel + corner_of(corner);
    grid_.wrap(vertex, nodes_.shape);
    return nodes_(vertex);
  }

  /// Calls `visit(face, condition, unknown, position)` for each component at each corner of a wall.
  template <class Visit>
  void for_each_wall_unknown(const Visit& visit) const {
    for (const VoxelGrid::WallFace& face : grid_.walls()) {
      for (int corner = 0; corner < 8; ++corner) {
        for (int i = 0; i < 3 && corner_of(corner)[face.side / 2] == face.side % 2; ++i) {
          visit(face, model_.equation.boundaries[face.entry][i],
                std::int64_t{3} * node_at(face.voxel, corner) + i,
                Vec((face.voxel + corner_of(corner)).cast<double>()));
        }
      }
    }
  }

  void fix_vertices() {
    for_each_wall_unknown(
        [&](const auto& face, const Condition& condition, std::int64_t unknown, const Vec& at) {
          if (condition.is_dirichlet) {
            fixed_[unknown].offer({face.entry, grid_.wall_value(condition.value, face, at)});
          }
        });
    const Halo& halo = nodes_.halo;
    const auto from_below =
        halo.neighbours.pass_up(std::vector(fixed_.end() - 3 * halo.ghosts, fixed_.end()));
    for (std::size_t k = 0; k < from_below.size(); ++k) {
      fixed_[3 * halo.exported[k / 3] + k % 3].offer(from_below[k]);
    }
    halo.spread(fixed_.data(), 3);
  }

  void add_voxels(LinearSystem& system) const {
    const Vec& size = grid_.lattice().voxel_size;
    std::array<Matrix3, 64> products;
    for (int k = 0; k < 64; ++k) {
      products[k] = gradient_products(size, k / 8, k % 8);
    }
    Matrix means(9, model_.cases());
    for (int load_case = 0; load_case < means.cols(); ++load_case) {
      means.col(load_case) = model_.mean_gradients[load_case].transpose().reshaped();
    }
    Matrix moduli_sums = Matrix::Zero(81, nodes_.halo.size() / range_length + 1);
    parallel_ranges(nodes_.halo.size(), [&](std::int64_t begin, std::int64_t end) {
      Vector moduli;
      for (std::int64_t node = begin; node < end; ++node) {
        for_each_voxel_at(grid_, nodes_.points[node], [&](const Index& voxel, int p) {
          grid_.moduli(voxel, moduli);
          moduli_sums.col(begin / range_length) += moduli;
          const Tensor tensor(moduli.data());
          for (int q = 0; q < 8; ++q) {
            system.a.matrix.block(node, node_at(voxel, q)) +=
                Matrix3::NullaryExpr([&](Eigen::Index i, Eigen::Index j) {
                  return tensor.block<3, 3>(3 * i, 3 * j).cwiseProduct(products[8 * p + q]).sum();
                });
          }
          const Eigen::Vector3d slopes =
              (2 * corner_of(p).cast<double>() - 1) * grid_.volume() / (4 * size);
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
    for_each_wall_unknown(
        [&](const auto& face, const Condition& condition, std::int64_t unknown, const Vec& at) {
          if (!condition.is_dirichlet) {
            const int i = static_cast<int>(unknown % 3);
            const double share = grid_.area(face.side / 2) / 4;
            const double load = share * grid_.wall_value(condition.value, face, at);
            const double spring = share * grid_.wall_value(condition.robin, face, at);
            system.loads.row(unknown).array() += load;
            system.a.matrix.block(unknown / 3, unknown / 3)(i, i) += spring;
            system.probes(unknown, 3 * face.entry + i) -= spring;
            system.known_readings.row(3 * face.entry + i).array() +=
                load - spring * fixed_[unknown].value;
          }
        });
  }

  /// A fixed unknown's equation becomes a reading of its entry's force, and then x = 0.
  void eliminate_fixed(LinearSystem& system) const {
    for (std::int64_t unknown = 0; unknown < std::ssize(fixed_); ++unknown) {
      const auto [entry, value] = fixed_[unknown];
      if (entry == none) {
        continue;
      }
      const int node = static_cast<int>(unknown / 3);
      const int i = static_cast<int>(unknown % 3);
      const Eigen::RowVectorXd load = system.loads.row(unknown);
      system.known_readings.row(3 * entry + i) -= load;
      system.known_energy -=
          value * (load.replicate(load.size(), 1) + load.transpose().replicate(1, load.size()));
      system.loads.row(unknown).setZero();
      for (const std::int64_t other : system.a.matrix.columns(node)) {
        for (int j = 0; j < 3; ++j) {
          double& coupling = system.a.matrix.block(node, other)(i, j);
          if (const Fixed& second = fixed_[3 * other + j]; second.entry != none) {
            system.known_readings.row(3 * entry + i).array() += coupling * second.value;
            system.known_energy.array() += value * coupling * second.value;
            coupling = 3 * other + j == unknown ? coupling : 0;
          } else {
            system.probes(3 * other + j, 3 * entry + i) += coupling;
            system.loads.row(3 * other + j).array() -= coupling * value;
            coupling = system.a.matrix.block(other, node)(j, i) = 0;
          }
        }
      }
    }
  }

  Model model_;
  VoxelGrid grid_;
  NodeNumbering nodes_;
  std::vector<Fixed> fixed_;
};

}  // namespace

Solved solve_hexahedra(std::shared_ptr<const Body> body, const Model& model,
                       const SolverOptions& options) {
  return solve_with<Hexahedra>(std::move(body), model, options);
}

}  // namespace pixvem::volume
