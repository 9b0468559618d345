// Casts parallel rays at the level surface of a body's shares.

#include "output/formats/picture/relief.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include <Eigen/Geometry>

#include "base/parallel.hpp"

namespace pixvem {
namespace {

using Triple = Eigen::Array3d;
using Voxel = Eigen::Array3i;

constexpr Rgb box_colour{120, 130, 142};
constexpr Rgb haze_colour{150, 160, 175};
constexpr Rgb mark_colour{214, 30, 62};

/// The share at the surface. Below a half, struts that are thinner than a voxel stay.
constexpr double surface_share = 0.4;

/// Positions are in voxels, from the corner of the grid.
class Camera {
 public:
  static constexpr int margin = 28;

  Camera(const Triple& shape, const Triple& voxel_size)
      : centre_(shape / 2), size_(voxel_size / (shape * voxel_size).maxCoeff()) {
    constexpr double longest_side = 560;
    up_ = right_.cross(ahead_);
    const Eigen::Vector3d sides = shape * size_;
    const Eigen::Array2d spans(right_.cwiseAbs().dot(sides), up_.cwiseAbs().dot(sides));
    scale_ = longest_side / spans.maxCoeff();
    pixels_ = (scale_ * spans).ceil().cast<int>() + 2 * margin;
  }

  int width() const { return pixels_.x(); }
  int height() const { return pixels_.y(); }

  std::array<double, 2> project(const Triple& x) const {
    const Eigen::Vector3d arm = scale_ * (x - centre_) * size_;
    return {width() / 2.0 + arm.dot(right_), height() / 2.0 - arm.dot(up_)};
  }

  /// A point of the ray through a pixel, and the way along which it runs, of a voxel's length.
  Triple start(int x, int y) const {
    return centre_ +
           ((x + 0.5 - width() / 2.0) * right_ - (y + 0.5 - height() / 2.0) * up_).array() /
               (scale_ * size_);
  }
  Triple heading() const { return (ahead_.array() / size_).matrix().normalized(); }

  /// From 0 to 1, for a surface with this gradient of the shares.
  double light_on(const Triple& gradient) const {
    const Eigen::Vector3d normal = -(gradient / size_).matrix().normalized();
    const Eigen::Vector3d lamp = (0.75 * up_ - 0.45 * right_ - 0.6 * ahead_).normalized();
    return 0.42 + 0.5 * std::max(0.0, normal.dot(lamp)) + 0.18 * std::abs(normal.dot(ahead_));
  }

 private:
  Triple centre_;
  Triple size_;
  Eigen::Vector3d ahead_ = Eigen::Vector3d(-0.55, 0.83, -0.48).normalized();
  Eigen::Vector3d right_ = ahead_.cross(Eigen::Vector3d::UnitZ()).normalized();
  Eigen::Vector3d up_;
  double scale_;
  Eigen::Array2i pixels_;
};

class RayCaster {
 public:
  explicit RayCaster(const Relief& relief) : relief_(relief), shares_((shape_ + 2).prod()) {
    for (int voxel = 0; voxel < shape_.prod(); ++voxel) {
      const Voxel at(voxel % shape_.x(), voxel / shape_.x() % shape_.y(),
                     voxel / shape_.x() / shape_.y());
      const bool is_cut = relief.is_cut_open && 2 * at.x() >= shape_.x() &&
                          2 * at.y() < shape_.y() && 2 * at.z() >= shape_.z();
      shares_[padded(at)] = is_cut ? 0 : relief.shares[voxel];
    }
  }

  const Camera& camera() const { return camera_; }

  Rgb trace(int x, int y, Rgb behind) const {
    const Triple start = camera_.start(x, y);
    const Triple low = -start / heading_;
    const Triple high = (shape_.cast<double>() - start) / heading_;
    const double entry = low.min(high).maxCoeff();
    const auto steps = static_cast<int>(std::ceil((low.max(high).minCoeff() - entry) / step_));
    double haze = 0;
    for (int i = 0; i < steps; ++i) {
      const Triple point = start + (entry + i * step_) * heading_;
      const Voxel voxel = point.cast<int>().min(shape_ - 1);
      if (shares_[padded(voxel)] > 0 && share_at(point) >= surface_share) {
        behind = shade(onto_surface(point), i * step_);
        break;
      }
      haze += relief_.ghost.empty() ? 0 : step_ * relief_.ghost[plain(voxel)];
    }
    return blend(behind, haze_colour,
                 static_cast<int>(170 * (1 - std::exp(-2.5 * haze / shape_.maxCoeff()))));
  }

 private:
  int plain(const Voxel& at) const { return at.x() + shape_.x() * (at.y() + shape_.y() * at.z()); }
  int padded(const Voxel& at) const {
    return at.x() + 1 + (shape_.x() + 2) * (at.y() + 1 + (shape_.y() + 2) * (at.z() + 1));
  }

  /// Calls `add(voxel, weight)` for the eight centres round a point, with the shares in the
  /// weights.
  template <class Add>
  void interpolate(const Triple& point, const Add& add) const {
    const Triple x = (point + 0.5).max(0).min(shape_.cast<double>() + 1 - 1e-9);
    const Voxel first = x.cast<int>();
    const Triple within = x - first.cast<double>();
    for (int corner = 0; corner < 8; ++corner) {
      const Voxel side(corner & 1, corner >> 1 & 1, corner >> 2);
      if (const float share = shares_[padded(first + side - 1)]; share > 0) {
        add(first + side - 1, share * (side == 1).select(within, 1 - within).prod());
      }
    }
  }

  double share_at(const Triple& point) const {
    double sum = 0;
    interpolate(point, [&](const Voxel& /*voxel*/, double weight) { sum += weight; });
    return sum;
  }

  /// Back along the ray, by bisection.
  Triple onto_surface(Triple inside) const {
    for (int halving = 0; halving < 4; ++halving) {
      const Triple before = inside - std::ldexp(step_, -halving) * heading_;
      inside = share_at(before) >= surface_share ? before : inside;
    }
    return inside;
  }

  /// Hollows and what lies deep in the box are darker.
  Rgb shade(const Triple& point, double depth) const {
    double sum = 0;
    double weights = 0;
    interpolate(point, [&](const Voxel& voxel, double weight) {
      sum += weight * relief_.values[plain(voxel)];
      weights += weight;
    });
    const Triple gradient = Triple::NullaryExpr([&](Eigen::Index axis) {
      const Triple step = 0.9 * Eigen::Vector3d::Unit(axis);
      return share_at(point + step) - share_at(point - step);
    });
    const Triple outward = -gradient.matrix().normalized();
    double cover = 0;
    for (const double distance : {0.015, 0.04, 0.09}) {
      cover += share_at(point + (1 + distance * shape_.maxCoeff()) * outward);
    }
    const double dimming =
        relief_.ghost.empty() ? 0.25 * std::tanh(4 * depth / shape_.maxCoeff()) : 0;
    const double light = camera_.light_on(gradient) * (1 - 0.13 * cover) * (1 - dimming);
    const Rgb colour = blend(map_colour(relief_.range.fraction(sum / weights)), white, 60);
    return blend(Rgb{}, colour, static_cast<int>(255 * std::min(light, 1.0)));
  }

  const Relief& relief_;
  Voxel shape_{relief_.shape.data()};
  Camera camera_{shape_.cast<double>(), Triple(relief_.voxel_size.data())};
  Triple heading_ = camera_.heading();
  double step_ = std::min(0.6, shape_.maxCoeff() / 100.0);
  std::vector<float> shares_;  // with a layer of void all round
};

/// The three edges at the corner that is farthest from the eye, or the nine others.
std::vector<RasterPath> box_edges(const Camera& camera, const Triple& sides, bool hidden) {
  const Triple farthest(0, 1, 0);
  std::vector<RasterPath> edges;
  for (int edge = 0; edge < 12; ++edge) {
    const int axis = edge / 4;
    Triple from = Triple::Zero();
    from[(axis + 1) % 3] = edge & 1;
    from[(axis + 2) % 3] = edge >> 1 & 1;
    const Triple to = from + Eigen::Vector3d::Unit(axis).array();
    if (hidden == ((from == farthest).all() || (to == farthest).all())) {
      edges.push_back({camera.project(from * sides), camera.project(to * sides)});
    }
  }
  return edges;
}

void draw_mark(Canvas& canvas, const std::array<double, 2>& at, int number) {
  constexpr int corners = 24;
  constexpr double radius = 11;
  RasterPath ring;
  for (int i = 0; i <= corners; ++i) {
    const double angle = 2 * std::numbers::pi * i / corners;
    ring.push_back({at[0] + radius * std::cos(angle), at[1] + radius * std::sin(angle)});
  }
  canvas.stroke({ring}, 2, mark_colour);
  canvas.text(static_cast<int>(at[0] + radius) + 3, static_cast<int>(at[1] - radius),
              std::to_string(number), 17, mark_colour);
}

}  // namespace

Canvas draw_relief(const Relief& relief) {
  const RayCaster caster(relief);
  const Camera& camera = caster.camera();
  const Triple sides = Voxel(relief.shape.data()).cast<double>();
  Canvas canvas(camera.width(), camera.height());
  canvas.stroke(box_edges(camera, sides, true), 1, blend(box_colour, white, 120));
  parallel_for(canvas.height(), [&](int y) {
    for (int x = 0; x < canvas.width(); ++x) {
      canvas(x, y) = caster.trace(x, y, canvas(x, y));
    }
  });
  canvas.stroke(box_edges(camera, sides, false), 1, box_colour);

  const auto name_axis = [&](const Triple& place, int right, int down, std::string_view name) {
    const auto [x, y] = camera.project(place * sides);
    canvas.text(static_cast<int>(x) + right, static_cast<int>(y) + down, name, 16, box_colour,
                Canvas::Align::centre);
  };
  name_axis({0.5, 0, 0}, -6, 14, "x");
  name_axis({1, 0.5, 0}, 12, 10, "y");
  name_axis({0, 0, 0.5}, -12, 0, "z");
  for (int number = 1; const auto& mark : relief.marks) {
    draw_mark(canvas, camera.project(Triple(mark.data())), number++);
  }
  return canvas;
}

}  // namespace pixvem
