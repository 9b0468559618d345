#include <cmath>
#include <map>
#include <numbers>
#include <queue>

#include "base/none.hpp"
#include "model/parts.hpp"
#include "network/bounds.hpp"
#include "network/multigrid.hpp"

namespace pixvem::network {
namespace {

/// The seven-point stencil, with harmonic means.
class CentreNetwork {
 public:
  explicit CentreNetwork(const Cells& cells) : cells_(cells), node_at_(cells.place_count(), none) {
    const Index& shape = cells.shape();
    for (Index cell(0, 0, 0); cell.z() < shape.z(); ++cell.z()) {
      for (cell.y() = 0; cell.y() < shape.y(); ++cell.y()) {
        for (cell.x() = 0; cell.x() < shape.x(); ++cell.x()) {
          if (cells.conductivity(cells.place(cell)) > 0) {
            node_at_[cells.place(cell)] = size();
            positions_.push_back(cell);
          }
        }
      }
    }
    cells.wrap(node_at_);
  }

  int size() const { return static_cast<int>(positions_.size()); }

  /// ũ, one column a case.
  Matrix solve(double tolerance) const {
    const auto cases = cells_.conductor().gradients.cols();
    Matrix loads(size(), cases);
    Laplacian matrix(size(), [&](int node, std::vector<Laplacian::Link>& links) {
      double ground = 0;
      Eigen::RowVector3d load = Eigen::RowVector3d::Zero();
      for_each_face(positions_[node], [&](const Face& face) {
        load += face.conductance * rise(face);
        if (face.other == none) {
          ground += face.conductance;
        } else if (face.other != node) {
          links.push_back({face.other, static_cast<float>(face.conductance)});
        }
      });
      loads.row(node) = load.head(cases);
      return ground;
    });
    Eigen::Array3d known = Eigen::Array3d::Zero();
    for (const Index& cell : positions_) {
      for_each_face(cell, [&](const Face& face) {
        known += (face.other == none ? 1 : 0.5) * face.conductance * rise(face).array().square();
      });
    }
    Multigrid solver(std::move(matrix), positions_);
    for (int i = 0; i < cases; ++i) {
      loads.col(i) = solver.minimise(loads.col(i), known[i], tolerance);
    }
    return loads;
  }

  Bound bound(const Matrix& values) const {
    const auto cases = values.cols();
    const Tree tree = spanning_tree();
    const Matrix excess = subtree_inflows(tree, values);

    // Along each axis, the mean of the two faces' flows and half their difference.
    const auto flows = [&](const Index& cell, std::int64_t place) {
      const int node = node_at_[place];
      Eigen::Matrix<double, 6, 3> rows = Eigen::Matrix<double, 6, 3>::Zero();
      for_each_face(cell, [&](const Face& face) {
        Eigen::RowVector3d in = inflow(node, face, values);
        for (int i = 0; i < cases; ++i) {
          in[i] -= tree.parent_side[node] == face.side ? excess(node, i) : 0;
          in[i] += face.other != none && tree.parent_side[face.other] == (face.side ^ 1)
                       ? excess(face.other, i)
                       : 0;
        }
        rows.row(face.side / 2) += (face.side % 2 - 0.5) * in;
        rows.row(3 + face.side / 2) += in / 2;
      });
      return rows;
    };
    // The products of the flows q with each other, and in the same pass with G.
    std::vector<Eigen::Array3d> work_by_row(std::int64_t{cells_.shape().y()} * cells_.shape().z(),
                                            Eigen::Array3d::Zero());
    const Eigen::Matrix3d products =
        cells_.mean_products([&](const Index& cell, std::int64_t place) {
          Eigen::Matrix<double, 6, 3> rows = flows(cell, place);
          work_by_row[cell.y() + std::int64_t{cells_.shape().y()} * cell.z()] +=
              rows.topRows<3>().cwiseProduct(cells_.rises()).colwise().sum().transpose().array();
          for (int axis = 0; axis < 3; ++axis) {
            const double conductance = cells_.conductivity(place) * cells_.conductance(axis);
            const double scale = conductance > 0 ? 1 / std::sqrt(conductance) : 0;
            rows.row(axis) *= scale;
            rows.row(3 + axis) *= scale / std::numbers::sqrt3;
          }
          return rows;
        });
    Eigen::Array3d work = Eigen::Array3d::Zero();
    for (const Eigen::Array3d& row : work_by_row) {
      work += row;
    }
    const Eigen::Array3d dissipated = products.diagonal();
    const Eigen::Array3d energies =
        (dissipated > 0).select(cells_.mean_of(work).square() / dissipated, 0);
    return {energies.head(cases), products.topLeftCorner(cases, cases), size()};
  }

 private:
  struct Face {
    int side;
    int other;  ///< `none` on a held end
    double conductance;
  };

  /// Each node's side towards the root. A part that has no held end has a root of its own.
  struct Tree {
    std::vector<std::int16_t> parent_side;
    std::vector<int> order;  ///< parents first
  };

  template <class Visit>
  void for_each_face(const Index& cell, const Visit& visit) const {
    const std::int64_t place = cells_.place(cell);
    const double own = cells_.conductivity(place);
    for (int side = 0; side < side_count; ++side) {
      const int axis = side / 2;
      const std::int64_t next = place + (side % 2 == 0 ? -1 : 1) * cells_.step(axis);
      const double half_cell = 2 * own * cells_.conductance(axis);
      if (const double other = cells_.conductivity(next); other > 0 && half_cell > 0) {
        visit(Face{side, node_at_[next],
                   other == own ? half_cell / 2 : half_cell * other / (own + other)});
      } else if (cells_.conductor().held[axis] &&
                 cell[axis] == side % 2 * (cells_.shape()[axis] - 1)) {
        visit(Face{side, none, half_cell});
      }
    }
  }

  /// Of G x, from a cell's centre to what lies beyond a face.
  Eigen::RowVector3d rise(const Face& face) const {
    return (face.side % 2 == 0 ? -1 : 1) * (face.other == none ? 0.5 : 1) *
           cells_.rises().row(face.side / 2);
  }

  /// k ∇u · n over a face, in each case.
  Eigen::RowVector3d inflow(int node, const Face& face, const Matrix& values) const {
    Eigen::RowVector3d difference = rise(face);
    for (int i = 0; i < values.cols(); ++i) {
      difference[i] += (face.other == none ? 0 : values(face.other, i)) - values(node, i);
    }
    return face.conductance * difference;
  }

  /// It takes the best conductors first, where a correction costs least.
  Tree spanning_tree() const {
    constexpr std::int16_t unreached = -2;
    Tree tree{std::vector<std::int16_t>(size(), unreached), {}};
    tree.order.reserve(size());
    std::map<int, std::queue<std::pair<int, std::int16_t>>, std::greater<>> offers;
    const auto grow = [&] {
      while (!offers.empty()) {
        auto& best = offers.begin()->second;
        if (best.empty()) {
          offers.erase(offers.begin());
          continue;
        }
        const auto [node, side] = best.front();
        best.pop();
        if (tree.parent_side[node] == unreached) {
          tree.parent_side[node] = side;
          tree.order.push_back(node);
          for_each_face(positions_[node], [&](const Face& face) {
            if (face.other != none && tree.parent_side[face.other] == unreached) {
              offers[std::ilogb(face.conductance) / 4].emplace(face.other, face.side ^ 1);
            }
          });
        }
      }
    };
    for (int node = 0; node < size(); ++node) {
      for_each_face(positions_[node], [&](const Face& face) {
        if (face.other == none) {
          offers[std::ilogb(face.conductance) / 4].emplace(node, face.side);
        }
      });
    }
    grow();
    for (int node = 0; node < size(); ++node) {
      if (tree.parent_side[node] == unreached) {
        offers[0].emplace(node, none);
        grow();
      }
    }
    return tree;
  }

  /// What the solver has left over in each node and all below it, which must go to its parent.
  Matrix subtree_inflows(const Tree& tree, const Matrix& values) const {
    Matrix excess(size(), values.cols());
    parallel_ranges(size(), [&](std::int64_t begin, std::int64_t end) {
      for (int node = begin; node < end; ++node) {
        Eigen::RowVector3d sum = Eigen::RowVector3d::Zero();
        for_each_face(positions_[node],
                      [&](const Face& face) { sum += inflow(node, face, values); });
        excess.row(node) = sum.head(values.cols());
      }
    });
    for (auto node = tree.order.rbegin(); node != tree.order.rend(); ++node) {
      if (const int side = tree.parent_side[*node]; side != none) {
        const std::int64_t step = (side % 2 == 0 ? -1 : 1) * cells_.step(side / 2);
        if (const int parent = node_at_[cells_.place(positions_[*node]) + step]; parent != none) {
          excess.row(parent) += excess.row(*node);
        }
      }
    }
    return excess;
  }

  const Cells& cells_;
  std::vector<int> node_at_;
  std::vector<Index> positions_;
};

}  // namespace

Bound lower_bound(const Cells& cells, double tolerance) {
  const CentreNetwork network(cells);
  return network.bound(network.solve(tolerance));
}

}  // namespace pixvem::network
