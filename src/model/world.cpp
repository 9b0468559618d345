#include "model/world.hpp"

#include <array>

namespace pixvem {
namespace {

/// Dᵀ, which acts on rows.
Matrix row_rotation(const Placement& placement) {
  return Eigen::Map<const Matrix>(placement.direction.data(), 3, 3);
}

/// T -> D T Dᵀ, on rows of six components.
Matrix tensor_rotation(const Matrix& rotation) {
  constexpr std::array<std::array<int, 2>, 6> axes{
      {{0, 0}, {1, 1}, {2, 2}, {0, 1}, {1, 2}, {0, 2}}};
  Matrix map(6, 6);
  for (int from = 0; from < 6; ++from) {
    const auto [a, b] = axes[from];
    for (int to = 0; to < 6; ++to) {
      const auto [i, j] = axes[to];
      map(from, to) =
          rotation(a, i) * rotation(b, j) + (a == b ? 0 : rotation(b, i) * rotation(a, j));
    }
  }
  return map;
}

}  // namespace

ImageGrid world_grid(const Domain& domain) {
  ImageGrid grid = domain.grid;
  auto& [pixel_size, origin, direction] = grid.placement;
  for (int row = 0; row < 3 && domain.is_slice; ++row) {
    origin[row] += direction[3 * row + 2] * pixel_size[2] / 2;
  }
  return grid;
}

Matrix world_points(const Domain& domain, const Points& points) {
  using Row = Eigen::RowVector3d;
  const Placement& placement = domain.grid.placement;
  Matrix from_origin = Matrix::Zero(points.rows(), 3);
  from_origin.leftCols(points.cols()) =
      points.rowwise() - Row(placement.origin.data()).head(points.cols());
  return world_components(placement, from_origin).rowwise() +
         Row(world_grid(domain).placement.origin.data());
}

Matrix world_components(const Placement& placement, const Matrix& values) {
  if (values.cols() == 1 || placement.direction == Placement{}.direction) {
    return values;
  }
  const Matrix rotation = row_rotation(placement);
  return product(values, values.cols() == 3 ? rotation : tensor_rotation(rotation));
}

}  // namespace pixvem
