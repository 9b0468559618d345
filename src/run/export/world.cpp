#include "run/export/world.hpp"

#include <algorithm>
#include <array>

namespace pixvem {
namespace {

/// A flat image lies in z = 0; only a crop along z tells the first slice of a stack from it.
bool is_slice(const Run& run) {
  const Placement& placement = run.domain.placement;
  const Setting* domain = run.problem.document.root().find("domain");
  const Setting* crop = domain != nullptr ? domain->find("crop") : nullptr;
  return placement.origin[2] != 0 || placement.direction[8] != 1 ||
         (crop != nullptr && std::ranges::count(crop->list(), ',') == 2);
}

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

Placement export_placement(const Run& run) {
  Placement placement = run.domain.placement;
  if (is_slice(run)) {
    for (int row = 0; row < 3; ++row) {
      placement.origin[row] += placement.direction[3 * row + 2] * placement.pixel_size[2] / 2;
    }
  }
  return placement;
}

Matrix world_points(const Placement& placement, const Points& points) {
  const auto& [size, origin, direction] = placement;
  Matrix world(points.rows(), 3);
  for (int row = 0; row < 3; ++row) {
    world.col(row) = origin[row] + direction[3 * row] * size[0] * points.col(0).array() +
                     direction[3 * row + 1] * size[1] * points.col(1).array();
  }
  return world;
}

Matrix world_components(const Placement& placement, const Matrix& values) {
  if (values.cols() == 1 || placement.direction == Placement{}.direction) {
    return values;
  }
  const Matrix rotation = row_rotation(placement);
  return product(values, values.cols() == 3 ? rotation : tensor_rotation(rotation));
}

}  // namespace pixvem
