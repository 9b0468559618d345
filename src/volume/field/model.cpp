#include "volume/field/model.hpp"

#include <utility>

namespace pixvem::volume {
namespace {

/// value − factor (G x), for one component's row of G.
Field less_mean_part(const Field& value, const Field& factor, const Vector& slopes) {
  if (factor.is_zero() || slopes.isZero(0)) {
    return value;
  }
  const auto shifted = [=](const Points& points, const Points& normals) -> Vector {
    return value(points, normals) - factor(points, normals).cwiseProduct(product(points, slopes));
  };
  return {shifted, "the data"};
}

/// Reads a datum at the nearby point of a level set's surface, by Newton's steps along its
/// gradient.
Field read_on_surface(const Field& value, const LevelSet& level, const Vec& voxel_size) {
  const auto moved = [=](Points points, Points normals) -> Vector {
    for (int row = 0; row < points.rows(); ++row) {
      Vec x = points.row(row);
      Vec gradient;
      for (int iteration = 0; iteration < 6; ++iteration) {
        for (int axis = 0; axis < 3; ++axis) {
          const Vec step = 1e-3 * voxel_size * unit(axis).cast<double>();
          gradient[axis] = (level(x + step) - level(x - step)) / (2 * step[axis]);
        }
        x -= level(x) / gradient.square().sum() * gradient;
      }
      if (((x - points.row(row).transpose().array()).abs() < 2 * voxel_size).all()) {
        points.row(row) = x;
        normals.row(row) = gradient.matrix().normalized();
      }
    }
    return value(points, normals);
  };
  return value.is_constant() ? value : Field(moved, "the data");
}

}  // namespace

Model make_model(Loading loading, const Domain& domain, const LevelSet& copied_from) {
  Model model{std::move(loading.equation), {}, {}};
  Equation& equation = model.equation;
  if (domain.dimension == 2 && equation.physics() == Physics::elasticity) {
    equation.boundaries.push_back({{{}, {}, {true, 0, 0}}, 0b110000});  // plane strain
  }
  if (loading.goal == Goal::energy) {  // its Dirichlet data are ũ = 0 as they stand
    for (const LoadCase& load_case : loading.cases) {
      model.mean_gradients.push_back(load_case.gradient);
    }
    model.meter = std::make_shared<const ExposureMeter>(equation, model.mean_gradients, 3, domain);
    return model;
  }

  const Matrix& mean = model.mean_gradients.emplace_back(
      equation.mean_gradient.size() > 0 ? equation.mean_gradient
                                        : Matrix::Zero(equation.components(), 3));
  const Vec voxel_size(domain.grid.placement.pixel_size.data());
  for (int i = 0; i < equation.components(); ++i) {
    for (Material& material : equation.materials) {
      material.source[i] = less_mean_part(material.source[i], material.reaction, mean.row(i));
    }
    for (BoundaryEntry& entry : equation.boundaries) {
      auto& [is_dirichlet, value, robin] = entry.conditions[i];
      value = less_mean_part(copied_from ? read_on_surface(value, copied_from, voxel_size) : value,
                             is_dirichlet ? 1 : robin, mean.row(i));
    }
  }
  return model;
}

}  // namespace pixvem::volume
