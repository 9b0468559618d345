#include "plane/geometry/missed_features.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include <fmt/format.h>

#include "base/disjoint_sets.hpp"
#include "model/thin_places.hpp"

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

/// The named shapes have no thin features, and materials that only an image places have no shape.
bool may_have_thin_features(const Domain& domain) {
  const auto& [whole, materials] = domain.shapes;
  return materials.front() || (materials.size() == 1 && whole && !whole.distance);
}

}  // namespace

std::optional<std::string> describe_missed_features(const Geometry& geometry) {
  const Domain& domain = geometry.domain;
  if (!may_have_thin_features(domain)) {
    return std::nullopt;
  }
  std::vector<ThinPlace> missed = find_thin_places(domain, safe_thickness);
  std::erase_if(missed, [&](const ThinPlace& place) { return is_shown(geometry, place); });
  if (missed.empty()) {
    return std::nullopt;
  }
  const auto typical = missed.begin() + std::ssize(missed) / 2;
  std::ranges::nth_element(missed, typical, {}, &ThinPlace::thickness);
  const Grid& grid = geometry.grid;
  const double thickness =
      typical->thickness / typical->normal.head<2>().cwiseQuotient(grid.pixel_size).norm();
  const Point place = grid.physical(typical->centre.head<2>());
  const double pixels =
      std::ceil(std::ranges::max(grid.shape) * safe_thickness / typical->thickness);
  return fmt::format(
      "{} is {:.2g} thick at x = {:.5g}, y = {:.5g}. {}, or thicken or remove the feature",
      typical->label == void_label          ? "a slit or hole"
      : domain.shapes.materials.size() == 1 ? "the domain"
                                            : fmt::format("material {}", typical->label - 1),
      thickness, place.x(), place.y(),
      domain.image ? fmt::format("Use an image with about {:.0f} pixels across", pixels)
                   : fmt::format("Raise domain.pixels to about {:.0f}", pixels));
}

}  // namespace pixvem::plane
