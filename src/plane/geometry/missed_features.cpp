#include "plane/geometry/missed_features.hpp"

#include <cmath>
#include <vector>

#include "base/disjoint_sets.hpp"
#include "model/missed_features.hpp"

namespace pixvem::plane {
namespace {

/// A strip this many pixels thick has a chain of whole pixels at any angle: it exceeds 2 √2.
constexpr double safe_thickness = 3;

/// Whether the pixels around a place have its label there, and in one piece. Material must be
/// joined by faces. The void also blocks the way where it is joined by corners.
bool is_shown(const Geometry& geometry, const ThinPlace& place) {
  const Point centre = place.centre.head<2>();
  const Eigen::Array2i own = centre.array().floor().cast<int>();
  const Eigen::Array2i low = (own - 2).max(0);
  const Eigen::Array2i high = (own + 3).min(Eigen::Array2i(geometry.grid.shape.data()));
  std::vector<Point> pixels;
  bool is_near = false;
  for (int j = low.y(); j < high.y(); ++j) {
    for (int i = low.x(); i < high.x(); ++i) {
      const Point offset = Point(i + 0.5, j + 0.5) - centre;
      if (geometry.labels(i, j) == place.label &&
          std::abs(offset.dot(place.normal.head<2>())) < place.thickness / 2 + 0.75) {
        pixels.emplace_back(i, j);
        is_near = is_near || offset.norm() < 1.5;
      }
    }
  }
  DisjointSets pieces(pixels.size());
  for (int a = 0; a < std::ssize(pixels); ++a) {
    for (int b = 0; b < a; ++b) {
      if ((pixels[a] - pixels[b]).squaredNorm() <= (place.label == void_label ? 2 : 1)) {
        pieces.join(a, b);
      }
    }
  }
  return is_near && pieces.number().count == 1;
}

}  // namespace

std::optional<std::string> describe_missed_features(const Geometry& geometry) {
  return pixvem::describe_missed_features(
      geometry.domain, safe_thickness,
      [&](const ThinPlace& place) { return is_shown(geometry, place); });
}

}  // namespace pixvem::plane
