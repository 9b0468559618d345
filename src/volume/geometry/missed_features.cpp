#include "volume/geometry/missed_features.hpp"

#include <numbers>

#include "model/missed_features.hpp"

namespace pixvem::volume {

/// Shapes are read at the voxels' corners, or for a staircase at their centres. A feature is missed
/// where a cube of such points has some on both sides of it.
std::optional<std::string> describe_missed_features(const Geometry& geometry) {
  const double shift = geometry.is_exact() ? 0 : 0.5;
  const auto is_shown = [&](const ThinPlace& place) {
    const Vec middle = (place.centre.array() - shift).floor() + shift + 0.5;
    const double reach = place.normal.lpNorm<1>() / 2;
    return reach - std::abs(place.normal.dot(middle.matrix() - place.centre)) < place.thickness / 2;
  };
  return pixvem::describe_missed_features(geometry.domain(), std::numbers::sqrt3, is_shown);
}

}  // namespace pixvem::volume
