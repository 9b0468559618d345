#include "model/region.hpp"

#include <array>
#include <cmath>
#include <limits>
#include <utility>

namespace pixvem {
namespace {

Region from_distance(std::function<LevelSample(const Point&)> distance) {
  return {[distance](const Point& x) { return distance(x).value; }, std::move(distance)};
}

LevelSample circle_distance(const Point& x, const Point& centre, double radius) {
  const double r = (x - centre).norm();
  return {r - radius, r > 0 ? Point((x - centre) / r) : Point(1, 0)};
}

LevelSample bean_distance(const Point& x) {
  struct Arc {
    Point centre;
    double radius;
    bool faces_x;  // whether the ray from the centre through x meets the arc
  };
  const std::array<Arc, 3> arcs{{{{0, 0}, 1, x.x() <= 0 && x.y() >= 0},
                                 {{-0.5, 0}, 0.5, x.y() <= 0},
                                 {{0, 0.5}, 0.5, x.x() >= 0}}};
  // In the quarter disk, the corner may be closer than any arc.
  LevelSample nearest{std::numeric_limits<double>::infinity(), {0, 0}};
  if (arcs[0].faces_x) {
    nearest = {-x.norm(), x.norm() > 0 ? Point(-x.normalized()) : Point(1, -1).normalized()};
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

Region disk(const Point& centre, double radius) {
  return from_distance([=](const Point& x) { return circle_distance(x, centre, radius); });
}

Region bean() {
  return from_distance(bean_distance);
}

}  // namespace pixvem
