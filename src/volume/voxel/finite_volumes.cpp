#include <utility>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "volume/voxel/solve_voxels.hpp"
#include "volume/voxel/solve_with.hpp"
#include "volume/voxel/voxel_grid.hpp"

namespace pixvem::volume {
namespace {

/// The voxels of the slab, and above them the first plane of the next.
NodeNumbering number_voxels(const VoxelGrid& grid) {
  std::vector<Label> first_plane;
  for_each_point(grid.shape().min(Index(grid.shape().x(), grid.shape().y(), 1)),
                 [&](const Index& voxel) { first_plane.push_back(grid.label(voxel)); });
  const std::vector<Label> above = grid.neighbours().pass_down(first_plane);
  return {grid.shape() + unit(2) * static_cast<int>(!above.empty()), grid.neighbours(),
          [&](const Index& voxel) {
            const bool is_own = voxel.z() < grid.shape().z();
            return (is_own ? grid.label(voxel) : above[voxel.x() + grid.shape().x() * voxel.y()]) !=
                   void_label;
          }};
}

class FiniteVolumes {
 public:
  FiniteVolumes(const Body& body, Model model)
      : model_(std::move(model)),
        grid_(body, model_),
        nodes_(number_voxels(grid_)),
        conductivities_(3, nodes_.halo.size()),
        labels_(nodes_.halo.size()) {
    parallel_ranges(nodes_.halo.owned, [&](std::int64_t begin, std::int64_t end) {
      Vector tensor;
      for (std::int64_t node = begin; node < end; ++node) {
        grid_.moduli(points_[node], tensor);
        if (tensor[1] != 0 || tensor[2] != 0 || tensor[5] != 0) {
          throw InputError("the voxel method needs a diagonal conductivity");
        }
        conductivities_.col(node) << tensor[0], tensor[4], tensor[8];
        labels_[node] = grid_.label(points_[node]);
      }
    });
    nodes_.halo.spread(conductivities_.data(), 3);
    nodes_.halo.spread(labels_.data());
  }

  const Model& model() const { return model_; }

  LinearSystem assemble() const {
    LinearSystem system;
    const auto pattern = [&](int node, std::vector<int>& columns) {
      for_each_link(
          node, [&](int other, int /*side*/, double /*conductance*/) { columns.push_back(other); });
    };
    system.a = {BlockMatrix(nodes_.halo, 1, pattern), nodes_.halo, 1, {}};
    const Vec& size = grid_.lattice().voxel_size;
    system.a.sites.reserve(points_.size());
    for (const Index& voxel : points_) {
      system.a.sites.push_back({((grid_.slab().low + voxel).cast<double>() + 0.5) * size});
    }
    system.aggregation.cube = voxel_cube(size, 3);
    system.set_cases(model_.cases(), static_cast<int>(model_.equation.boundaries.size()));
    const Matrix drops = drops_by_side();
    Matrix conductances = Matrix::Zero(side_count, nodes_.halo.size() / range_length + 1);
    parallel_ranges(nodes_.halo.size(), [&](std::int64_t begin, std::int64_t end) {
      for (int node = begin; node < end; ++node) {
        double& diagonal = system.a.matrix.block(node, node)(0, 0);
        for_each_link(node, [&](int other, int side, double conductance) {
          diagonal += conductance;
          if (system.a.matrix.stores(node, other)) {
            system.a.matrix.block(node, other)(0, 0) -= conductance;
          }
          system.loads.row(node) += conductance * drops.row(side);
          conductances(side, begin / range_length) += conductance / 2;
        });
        if (const Index& voxel = points_[node]; node < nodes_.halo.owned) {
          const Material& material = model_.material(grid_.label(voxel));
          diagonal += grid_.volume() * grid_.value(material.reaction, voxel);
          system.loads.row(node).array() += grid_.volume() * grid_.value(material.source[0], voxel);
        }
      }
    });
    system.known_energy = inner(drops, conductances.rowwise().sum(), drops);
    for (const VoxelGrid::WallFace& face : grid_.walls()) {
      const int node = nodes_(face.voxel);
      const auto [conductance, inflow, known_energy] = wall_law(face, drops);
      system.a.matrix.block(node, node)(0, 0) += conductance;
      system.loads.row(node) += inflow;
      system.known_energy += known_energy;
      system.probe_terms.push_back({node, face.entry, -conductance});
      system.known_readings.row(face.entry) += inflow;
    }
    return system;
  }

  /// For each node: ũ, and its gradient from the mean of the fluxes through opposite faces.
  Matrix recover(const Vector& x, int load_case) const {
    const Matrix drops = drops_by_side();
    Matrix field = Matrix::Zero(4, x.size());
    const auto add_inflow = [&](int node, int side, double inflow) {
      field(1 + side / 2, node) +=
          (side % 2 - 0.5) * inflow / (grid_.area(side / 2) * conductivities_(side / 2, node));
    };
    parallel_ranges(x.size(), [&](std::int64_t begin, std::int64_t end) {
      for (int node = begin; node < end; ++node) {
        for_each_link(node, [&](int other, int side, double conductance) {
          add_inflow(node, side, conductance * (x[other] - x[node] + drops(side, load_case)));
        });
      }
    });
    for (const VoxelGrid::WallFace& face : grid_.walls()) {
      const WallLaw law = wall_law(face, drops);
      add_inflow(nodes_(face.voxel), face.side,
                 law.inflow[load_case] - law.conductance * x[nodes_(face.voxel)]);
    }
    nodes_.halo.collect(field.data(), 4);
    field.row(0) = x;
    field.bottomRows(3).colwise() -= model_.mean_gradients[load_case].row(0).transpose();
    return field;
  }

  void evaluate(const Matrix& field, const Index& voxel, const Vec& within, FieldValues& u,
                int row) const {
    const auto own = field.col(nodes_(voxel));
    u.gradient.row(row) = own.tail(3);
    u.value(row, 0) =
        own[0] + (own.tail<3>().array() * (within - 0.5) * grid_.lattice().voxel_size).sum();
  }

 private:
  /// What flows in through a wall is inflow − conductance ũ, with one inflow for each case.
  struct WallLaw {
    double conductance;
    Eigen::RowVectorXd inflow;
    Matrix known_energy;
  };

  WallLaw wall_law(const VoxelGrid::WallFace& face, const Matrix& drops) const {
    const int axis = face.side / 2;
    const Condition& condition = model_.equation.condition(face.entry, 0);
    const double value = grid_.wall_value(condition.value, face);
    const double half_voxel = 2 * conductivities_(axis, nodes_(face.voxel)) * grid_.area(axis) /
                              grid_.lattice().voxel_size[axis];
    if (condition.is_dirichlet) {
      const Matrix drop = drops.row(face.side).array() / 2 + value;
      return {half_voxel, half_voxel * drop, half_voxel * inner(drop, drop)};
    }
    // The half voxel and the Robin coefficient are in series.
    const double robin = grid_.area(axis) * grid_.wall_value(condition.robin, face);
    const double share = half_voxel / (half_voxel + robin);
    return {share * robin,
            share * (grid_.area(axis) * value + robin * drops.row(face.side).array() / 2),
            Matrix::Zero(drops.cols(), drops.cols())};
  }

  /// sides × cases: how much G x rises from a voxel to its neighbour.
  Matrix drops_by_side() const {
    return Matrix::NullaryExpr(
        side_count, model_.cases(), [&](Eigen::Index side, Eigen::Index load_case) {
          return (side % 2 == 0 ? -1 : 1) * grid_.lattice().voxel_size[side / 2] *
                 model_.mean_gradients[load_case](0, side / 2);
        });
  }

  /// A rank has the links that start at its own voxels and lead up an axis.
  template <class Visit>
  void for_each_link(int node, const Visit& visit) const {
    for (int side = 0; side < side_count; ++side) {
      const int axis = side / 2;
      Index voxel = points_[node] + (side % 2 == 0 ? -1 : 1) * unit(axis);
      if (grid_.wrap(voxel, nodes_.shape) && nodes_(voxel) != none &&
          (node < nodes_.halo.owned || axis == 2)) {
        const double resistance =
            (1 / conductivities_(axis, node) + 1 / conductivities_(axis, nodes_(voxel))) / 2;
        const double contact = model_.equation.resistance(labels_[node], labels_[nodes_(voxel)]);
        visit(nodes_(voxel), side,
              grid_.area(axis) / (grid_.lattice().voxel_size[axis] * resistance + contact));
      }
    }
  }

  Model model_;
  VoxelGrid grid_;
  NodeNumbering nodes_;
  std::vector<Index> points_ = nodes_.points();
  Matrix conductivities_;  // along each axis, for each node
  std::vector<Label> labels_;
};

}  // namespace

Solved solve_finite_volumes(std::shared_ptr<const Body> body, const Model& model,
                            const SolverOptions& options) {
  return solve_with<FiniteVolumes>(std::move(body), model, options);
}

}  // namespace pixvem::volume
