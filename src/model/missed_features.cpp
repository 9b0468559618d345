#include "model/missed_features.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include <fmt/format.h>

#include "model/field.hpp"

namespace pixvem {
namespace {

/// The named shapes have no thin features, and materials that only an image places have no shape.
bool may_have_thin_features(const Domain& domain) {
  const auto& [whole, materials] = domain.shapes;
  return materials.front() || (materials.size() == 1 && whole && !whole.distance);
}

}  // namespace

std::optional<std::string> describe_missed_features(
    const Domain& domain, double safe_thickness,
    const std::function<bool(const ThinPlace&)>& is_shown) {
  if (!may_have_thin_features(domain)) {
    return std::nullopt;
  }
  std::vector<ThinPlace> missed = find_thin_places(domain, safe_thickness);
  std::erase_if(missed, is_shown);
  if (missed.empty()) {
    return std::nullopt;
  }
  const auto typical = missed.begin() + std::ssize(missed) / 2;
  std::ranges::nth_element(missed, typical, {}, &ThinPlace::thickness);
  const Eigen::Vector3d pixel_size(domain.grid.placement.pixel_size.data());
  const double thickness = typical->thickness / typical->normal.cwiseQuotient(pixel_size).norm();
  const Eigen::Vector3d place = Eigen::Vector3d(domain.grid.placement.origin.data()) +
                                typical->centre.cwiseProduct(pixel_size);
  const double pixels = std::ceil(static_cast<double>(std::ranges::max(domain.grid.shape)) *
                                  safe_thickness / typical->thickness);
  return fmt::format(
      "{} is {:.2g} thick at {}. {}, or thicken or remove the feature",
      typical->label == void_label          ? "a slit or hole"
      : domain.shapes.materials.size() == 1 ? "the domain"
                                            : fmt::format("material {}", typical->label - 1),
      thickness, describe_point(place.head(domain.dimension)),
      domain.image ? fmt::format("Use an image with about {:.0f} pixels across", pixels)
                   : fmt::format("Raise domain.pixels to about {:.0f}", pixels));
}

std::string missed_feature_warning(const std::string& description) {
  return "the pixels miss a thin feature, so the result may be far off and has no error "
         "estimate: " +
         description;
}

}  // namespace pixvem
