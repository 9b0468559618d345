#include <array>
#include <bit>
#include <cmath>

#include "base/disjoint_sets.hpp"
#include "base/none.hpp"
#include "model/parts.hpp"
#include "network/bounds.hpp"
#include "network/multigrid.hpp"

namespace pixvem::network {
namespace {

/// The eight cells around a vertex are its octants; bit a says that one lies above it along axis a.
/// For each set of those that conduct, one bit each: which are joined through faces.
struct Groups {
  int count;
  std::array<int, 8> of_octant;
};

std::array<Groups, 256> find_groups() {
  std::array<Groups, 256> all{};
  for (unsigned octants = 0; octants < all.size(); ++octants) {
    const auto conducts = [&](int octant) { return (octants >> octant & 1) != 0; };
    DisjointSets sets(8);
    for (int octant = 0; octant < 8; ++octant) {
      for (const int other : {octant ^ 1, octant ^ 2, octant ^ 4}) {
        if (conducts(octant) && conducts(other)) {
          sets.join(octant, other);
        }
      }
    }
    auto& [count, of_octant] = all[octants];
    for (int octant = 0; octant < 8; ++octant) {
      const int root = sets.root(octant);
      of_octant[octant] = !conducts(octant) ? none : root == octant ? count++ : of_octant[root];
    }
  }
  return all;
}

/// Each cell gives a quarter of its conductance to each of its edges. A vertex has the place of the
/// cell above it along all axes.
class CornerNetwork {
 public:
  explicit CornerNetwork(const Cells& cells)
      : cells_(cells), octants_(cells.place_count()), first_node_(cells.place_count(), none) {
    Index shape = cells.shape();
    for (int axis = 0; axis < 3; ++axis) {
      shape[axis] += !cells.is_periodic(axis);
      for (int octant = 0; octant < 8; ++octant) {
        octant_steps_[octant] -= (octant >> axis & 1) == 0 ? cells.step(axis) : 0;
      }
    }
    for (Index vertex(0, 0, 0); vertex.z() < shape.z(); ++vertex.z()) {
      for (vertex.y() = 0; vertex.y() < shape.y(); ++vertex.y()) {
        for (vertex.x() = 0; vertex.x() < shape.x(); ++vertex.x()) {
          add_vertex(vertex);
        }
      }
    }
    cells.wrap(octants_);
    cells.wrap(first_node_);
  }

  int size() const { return static_cast<int>(positions_.size()); }

  /// ũ, one column a case.
  Matrix solve(double tolerance) const {
    const auto cases = cells_.conductor().gradients.cols();
    Matrix loads(size(), cases);
    Laplacian matrix(size(), [&](int node, std::vector<Laplacian::Link>& links) {
      const auto start = std::ssize(links);
      const std::int64_t place = cells_.place(positions_[node]);
      Eigen::Vector3d pull = Eigen::Vector3d::Zero();
      double ground = 0;
      for (int octant = 0; octant < 8; ++octant) {
        if (node_at(place, octant) != node) {
          continue;
        }
        const double quarter = cells_.conductivity(place + octant_steps_[octant]) / 4;
        for (int axis = 0; axis < 3; ++axis) {
          const int sign = (octant >> axis & 1) != 0 ? 1 : -1;
          const double weight = quarter * cells_.conductance(axis);
          const int other = node_at(place + sign * cells_.step(axis), octant ^ 1 << axis);
          pull[axis] += sign * weight;
          if (other == none) {
            ground += weight;
          } else if (other != node) {
            add_link(links, start, other, static_cast<float>(weight));
          }
        }
      }
      loads.row(node) = (pull.transpose() * cells_.rises()).head(cases);
      return ground;
    });
    const Eigen::RowVector3d known = energy_of_gradients();
    Multigrid solver(std::move(matrix), positions_);
    for (int i = 0; i < cases; ++i) {
      loads.col(i) = solver.minimise(loads.col(i), known[i], tolerance);
    }
    return loads;
  }

  /// The mean energies of the trilinear fields ũ + G x.
  Eigen::Matrix3d products(const Matrix& values) const {
    return cells_.mean_products([&](const Index& /*cell*/, std::int64_t place) {
      // The coefficients of the products of the coordinates ξ_a ∈ [−1, 1], by a Walsh transform.
      Eigen::Matrix<double, 8, 3> terms = Eigen::Matrix<double, 8, 3>::Zero();
      for (int corner = 0; corner < 8; ++corner) {
        if (const int node = node_at(place - octant_steps_[7 - corner], 7 - corner); node != none) {
          terms.row(corner).head(values.cols()) = values.row(node) / 8;
        }
      }
      for (int bit = 1; bit < 8; bit *= 2) {
        for (int low = 0; low < 8; ++low) {
          if ((low & bit) == 0) {
            terms.row(low + bit) -= terms.row(low);
            terms.row(low) = 2 * terms.row(low) + terms.row(low + bit);
          }
        }
      }
      for (int axis = 0; axis < 3; ++axis) {
        terms.row(1 << axis) += cells_.rises().row(axis) / 2;
      }
      terms.array().colwise() *= std::sqrt(cells_.conductivity(place)) * term_norms_.array();
      return terms;
    });
  }

 private:
  /// With ũ = 0, in the units of the cells.
  Eigen::RowVector3d energy_of_gradients() const {
    double conductivities = 0;
    const Index& shape = cells_.shape();
    for (int row = 0; row < shape.y() * shape.z(); ++row) {
      const std::int64_t first = cells_.place(Index(0, row % shape.y(), row / shape.y()));
      for (int x = 0; x < shape.x(); ++x) {
        conductivities += cells_.conductivity(first + x);
      }
    }
    const Eigen::RowVector3d conductances(cells_.conductance(0), cells_.conductance(1),
                                          cells_.conductance(2));
    return conductivities * conductances * cells_.rises().cwiseAbs2();
  }

  void add_vertex(const Index& vertex) {
    const std::int64_t place = cells_.place(vertex);
    for (int octant = 0; octant < 8; ++octant) {
      octants_[place] |= (cells_.conductivity(place + octant_steps_[octant]) > 0) << octant;
    }
    for (int axis = 0; axis < 3; ++axis) {
      if (cells_.conductor().held[axis] && vertex[axis] % cells_.shape()[axis] == 0) {
        return;
      }
    }
    first_node_[place] = size();
    for (int group = 0; group < groups_[octants_[place]].count; ++group) {
      positions_.push_back(vertex);
    }
  }

  /// That of an octant of a vertex; `none` if it is void or the vertex is held.
  int node_at(std::int64_t place, int octant) const {
    const int group = groups_[octants_[place]].of_octant[octant];
    return first_node_[place] == none || group == none ? none : first_node_[place] + group;
  }

  /// The root of the energy of each product of coordinates, on a cell with the conductivity 1.
  Eigen::Vector<double, 8> find_term_norms() const {
    Eigen::Vector<double, 8> energies = Eigen::Vector<double, 8>::Zero();
    for (unsigned term = 1; term < 8; ++term) {
      for (int axis = 0; axis < 3; ++axis) {
        energies[term] += (term >> axis & 1) * 4 * cells_.conductance(axis) /
                          std::pow(3, std::popcount(term) - 1);
      }
    }
    return energies.cwiseSqrt();
  }

  const Cells& cells_;
  std::array<Groups, 256> groups_ = find_groups();
  Eigen::Vector<double, 8> term_norms_ = find_term_norms();
  std::array<std::int64_t, 8> octant_steps_{};  // from a vertex's place to the cell's
  std::vector<std::uint8_t> octants_;
  std::vector<int> first_node_;
  std::vector<Index> positions_;
};

}  // namespace

Bound upper_bound(const Cells& cells, double tolerance) {
  const CornerNetwork network(cells);
  const Matrix values = network.solve(tolerance);
  const Matrix products = network.products(values).topLeftCorner(values.cols(), values.cols());
  return {products.diagonal(), products, network.size()};
}

}  // namespace pixvem::network
