#include "model/region.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <utility>

namespace pixvem {
namespace {

Region from_distance(std::function<LevelSample(const Eigen::Vector2d&)> distance) {
  return {[distance](const Position& x) { return distance(x.head<2>()).value; },
          std::move(distance)};
}

LevelSample circle_distance(const Eigen::Vector2d& x, const Eigen::Vector2d& centre,
                            double radius) {
  const double r = (x - centre).norm();
  return {r - radius, r > 0 ? Eigen::Vector2d((x - centre) / r) : Eigen::Vector2d(1, 0)};
}

LevelSample bean_distance(const Eigen::Vector2d& x) {
  struct Arc {
    Eigen::Vector2d centre;
    double radius;
    bool faces_x;  // whether the ray from the centre through x meets the arc
  };
  const std::array<Arc, 3> arcs{{{{0, 0}, 1, x.x() <= 0 && x.y() >= 0},
                                 {{-0.5, 0}, 0.5, x.y() <= 0},
                                 {{0, 0.5}, 0.5, x.x() >= 0}}};
  // In the quarter disk, the corner may be closer than any arc.
  LevelSample nearest{std::numeric_limits<double>::infinity(), {0, 0}};
  if (arcs[0].faces_x) {
    nearest = {-x.norm(), x.norm() > 0 ? Eigen::Vector2d(-x.normalized())
                                       : Eigen::Vector2d(1, -1).normalized()};
  }
  for (const Arc& arc : arcs) {
    const LevelSample sample = circle_distance(x, arc.centre, arc.radius);
    if (arc.faces_x && std::abs(sample.value) < std::abs(nearest.value)) {
      nearest = sample;
    }
  }
  return nearest;
}

}  // namespace

Label ExactShapes::material_at(const Position& x) const {
  const auto holder =
      std::ranges::find_if(materials, [&](const Region& region) { return region.holds(x); });
  return holder == materials.end() ? void_label : holder - materials.begin() + 1;
}

Region ball(const Position& centre, double radius) {
  return {[=](const Position& x) { return (x - centre).matrix().norm() - radius; }};
}

Region disk(const Eigen::Vector2d& centre, double radius) {
  return from_distance(
      [=](const Eigen::Vector2d& x) { return circle_distance(x, centre, radius); });
}

Region bean() {
  return from_distance(bean_distance);
}

}  // namespace pixvem
