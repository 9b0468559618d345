#include "volume/geometry/plane_distances.hpp"

#include <algorithm>
#include <cmath>

#include "base/parallel.hpp"

namespace pixvem::volume {
namespace {

/// The share of the unit cube in which m · x < level, for 0 < m₀ <= m₁ <= m₂ and a level of up to
/// half their sum: the corner's simplex, less those beyond the cube's faces.
double cut_share(const Vec& m, double level) {
  const auto cube = [&](double beyond) { return std::pow(std::max(level - beyond, 0.0), 3); };
  return (cube(0) - cube(m[0]) - cube(m[1]) - cube(m[2]) + cube(m[0] + m[1])) / (6 * m.prod());
}

/// How far the centre of a voxel lies behind the plane that leaves it a share.
double depth_of_centre(const Vec& normal, double share) {
  constexpr double least_slope = 1e-3;
  constexpr int halvings = 12;
  Vec slopes = normal.abs().max(least_slope);
  std::sort(slopes.begin(), slopes.end());
  const double middle = slopes.sum() / 2;
  double level = middle / 2;
  for (int i = 0; i < halvings; ++i) {
    const double step = std::ldexp(middle, -i - 2);
    level += cut_share(slopes, level) < std::min(share, 1 - share) ? step : -step;
  }
  return std::copysign(middle - level, share - 0.5);
}

class Planes {
 public:
  Planes(const std::vector<float>& shares, const Lattice& lattice)
      : shares_(shares), lattice_(lattice) {}

  std::int64_t place(const Index& voxel) const {
    return offset(Index::NullaryExpr([&](Eigen::Index a) { return lattice_.fold(voxel[a], a); }),
                  lattice_.voxels);
  }

  /// How much a voxel says of the wall: nothing if it is pure.
  float say(std::int64_t place) const {
    return std::max(shares_[place] * (1 - shares_[place]), 0.0F);
  }

  /// Sobel's gradient of the shares, with a length of 1. Zero in the middle of a thin sheet.
  Vec normal(const Index& voxel) const {
    Vec sum = Vec::Zero();
    for_each_point(Index::Constant(3), [&](const Index& at) {
      sum +=
          (at - 1).cast<double>() * ((2 - (at - 1).abs()).prod() * shares_[place(voxel + at - 1)]);
    });
    return sum.matrix().normalized();
  }

 private:
  const std::vector<float>& shares_;
  const Lattice& lattice_;
};

}  // namespace

std::vector<float> plane_distances(const std::vector<float>& shares, const Lattice& lattice) {
  const Planes planes(shares, lattice);
  const auto for_each_voxel = [&](const auto& body) {
    const Index& shape = lattice.voxels;
    parallel_for(count(shape) / shape.x(), [&](std::int64_t row) {
      for (Index voxel(0, row % shape.y(), row / shape.y()); voxel.x() < shape.x(); ++voxel.x()) {
        body(voxel, row * shape.x() + voxel.x());
      }
    });
  };

  // The normal's components in 127ths, for each mixed voxel.
  constexpr float full_slope = 127;
  std::vector<Eigen::Array<std::int8_t, 3, 1>> normals(shares.size());
  std::vector<float> depths(shares.size());
  for_each_voxel([&](const Index& voxel, std::int64_t place) {
    if (planes.say(place) > 0) {
      const Vec normal = planes.normal(voxel);
      normals[place] = (full_slope * normal).round().cast<std::int8_t>();
      depths[place] =
          normal.isZero() ? shares[place] - 0.5 : depth_of_centre(normal, shares[place]);
    }
  });

  // A voxel that is nearly pure takes the planes of the neighbours that face it. With none, the
  // wall is on its side.
  constexpr float say_of_neighbours = 0.1F;
  constexpr float say_of_side = 1e-4F;
  std::vector<float> distances(shares.size());
  for_each_voxel([&](const Index& voxel, std::int64_t place) {
    const float sign = shares[place] > 0.5F ? 1 : -1;
    float weights = say_of_side + planes.say(place);
    float sum = say_of_side * sign / 2 + planes.say(place) * depths[place];
    for (int axis = 0; axis < 3; ++axis) {
      for (const int side : {-1, 1}) {
        const std::int64_t other = planes.place(voxel + side * unit(axis));
        if (other == place || planes.say(other) == 0) {
          continue;
        }
        const float rise = -side * normals[other][axis] / full_slope;
        const float weight =
            sign * rise > 0 ? say_of_neighbours * planes.say(other) * rise * rise : 0;
        weights += weight;
        sum += weight * (depths[other] + rise);
      }
    }
    distances[place] = sum / weights;
  });
  return distances;
}

}  // namespace pixvem::volume
