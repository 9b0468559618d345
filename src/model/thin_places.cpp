#include "model/thin_places.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <optional>
#include <span>
#include <utility>

#include "base/parallel.hpp"

namespace pixvem {
namespace {

using Spot = Eigen::Vector3d;  // in pixel coordinates

/// Less than this, in pixels, is the rounding between two shapes that meet.
constexpr double least_thickness = 1e-6;

/// A tip closes within this many pixels at its present slope. One of the void is a crack, whose
/// length matters more.
constexpr double longest_tip = 16;
constexpr double longest_void_tip = 4;

/// A sample may hide a change of sign if it is within this many times the rise to its neighbours.
constexpr double dip_margin = 3;

/// Samples lie just off the pixels' centres, where a formula is less likely to be singular.
constexpr double sample_offset = 0.5 + 0.01 * std::numbers::inv_pi;

/// One level set for each label, which is negative where the shapes give that label.
class LabelLevels {
 public:
  explicit LabelLevels(const Domain& domain) : domain_(domain) {}

  const Domain& domain() const { return domain_; }
  int count() const { return static_cast<int>(domain_.shapes.materials.size()) + 1; }

  template <class Visitor>
  void visit(const Spot& x, const Visitor& visitor) const {
    Position position = Position::Zero();
    const Placement& placement = domain_.grid.placement;
    for (int axis = 0; axis < domain_.dimension; ++axis) {
      const double within = std::clamp(x[axis], 1e-10, side(axis) - 1e-10);
      position[axis] = placement.origin[axis] + placement.pixel_size[axis] * within;
    }
    const auto level = [&](const Region& region) {
      return region ? region.level(position) : -std::numeric_limits<double>::infinity();
    };
    const double of_domain = level(domain_.shapes.domain);
    double of_rest = of_domain;
    for (int label = 1; label < count(); ++label) {
      const double own = level(domain_.shapes.materials[label - 1]);
      visitor(label, std::max(of_rest, own));
      of_rest = std::max(of_rest, -own);
    }
    visitor(void_label, std::min(-of_domain, of_rest));
  }

  /// The axis along which a point is outside the grid, if there is one.
  std::optional<int> exit_axis(const Spot& x) const {
    for (int axis = 0; axis < domain_.dimension; ++axis) {
      if (x[axis] < 0 || x[axis] > side(axis)) {
        return axis;
      }
    }
    return std::nullopt;
  }

 private:
  double side(int axis) const { return static_cast<double>(domain_.grid.shape[axis]); }

  const Domain& domain_;
};

/// Measures the pieces of one label.
class Callipers {
 public:
  Callipers(const LabelLevels& levels, Label label, double thick)
      : levels_(levels), label_(label), thick_(thick) {}

  /// The thin place, if any, within a pixel of a sample along the given axes.
  std::optional<ThinPlace> place_near(const Spot& sample, std::span<const Spot> axes) const {
    const std::optional<Spot> inside = find_inside(sample, axes);
    for (std::size_t i = 0; inside && i < axes.size(); ++i) {
      if (const auto cut = section(*inside, axes[i]);
          cut && cut->place.thickness > least_thickness && !(closes(*cut) && opens(*cut))) {
        return cut->place;
      }
    }
    return std::nullopt;
  }

 private:
  struct Probe {
    Spot at;
    double level;
  };

  /// Two points next to each other, on either side of a piece's boundary.
  struct Wall {
    Spot inside;
    Spot outside;
  };

  struct Section {
    ThinPlace place;
    Spot taper;  ///< the sum of the walls' normals: where, and how fast, the piece gets thinner
  };

  double level(const Spot& x) const {
    double value = 0;
    levels_.visit(x, [&](int label, double own) { value = label == label_ ? own : value; });
    return value;
  }

  bool holds(const Spot& x) const { return !levels_.exit_axis(x) && level(x) < 0; }

  /// Nested golden sections on x ± each of the `spans`. They end at the first negative level.
  Probe lowest(const Spot& x, std::span<const Spot> spans) const {
    if (spans.empty()) {
      return {x, level(x)};
    }
    const auto probe = [&](double t) { return lowest(x + t * spans[0], spans.subspan(1)); };
    constexpr double golden = 2 - std::numbers::phi;
    double near = -1;
    double far = 1;
    double middle = 0;
    Probe best = probe(middle);
    while (best.level >= 0 && std::abs(far - near) > least_thickness) {
      if (std::abs(near - middle) > std::abs(far - middle)) {
        std::swap(near, far);
      }
      const double t = middle + golden * (far - middle);
      if (const Probe next = probe(t); next.level < best.level) {
        near = std::exchange(middle, t);
        best = next;
      } else {
        far = t;
      }
    }
    return best;
  }

  std::optional<Spot> find_inside(const Spot& x, std::span<const Spot> spans) const {
    Spot found = lowest(x, spans).at;
    // Beyond the grid, the level is that on its border.
    for (int axis = 0; axis < levels_.domain().dimension; ++axis) {
      found[axis] = std::clamp<double>(found[axis], 0, levels_.domain().grid.shape[axis]);
    }
    return holds(found) ? std::optional(found) : std::nullopt;
  }

  /// The grid's border is a wall for a material, unless it is periodic.
  std::optional<Wall> wall_ahead(const Spot& from, const Spot& direction, double reach) const {
    constexpr double stride = 0.25;
    Wall wall{from, from + stride * direction};
    while (holds(wall.outside)) {
      if ((wall.outside - from).norm() > reach) {
        return std::nullopt;
      }
      wall = {wall.outside, wall.outside + stride * direction};
    }
    for (int halving = 0; halving < 30; ++halving) {
      const Spot middle = (wall.inside + wall.outside) / 2;
      (holds(middle) ? wall.inside : wall.outside) = middle;
    }
    const std::optional<int> exit = levels_.exit_axis(wall.outside);
    if (exit && (label_ == void_label || levels_.domain().periodic[*exit])) {
      return std::nullopt;
    }
    return wall;
  }

  Spot normal_of(const Wall& wall, double width) const {
    if (const std::optional<int> exit = levels_.exit_axis(wall.outside)) {
      return std::copysign(1, wall.outside[*exit]) * Spot::Unit(*exit);
    }
    Spot rise = Spot::Zero();
    for (int axis = 0; axis < levels_.domain().dimension; ++axis) {
      const Spot step = 1e-3 * std::min(width, 1.0) * Spot::Unit(axis);
      rise[axis] = level(wall.outside + step) - level(wall.outside - step);
    }
    return rise.stableNormalized();
  }

  /// Across the piece, from where a line through a point of it leaves it. Nothing if it is thick.
  std::optional<Section> section(const Spot& inside, const Spot& direction) const {
    const auto first = wall_ahead(inside, direction, 2 * thick_);
    const auto behind = first ? wall_ahead(inside, -direction, 2 * thick_) : std::nullopt;
    if (!behind) {
      return std::nullopt;
    }
    const Spot normal = normal_of(*first, (first->outside - behind->outside).norm());
    const auto second =
        normal.norm() > 0.5 ? wall_ahead(first->inside, -normal, thick_) : std::nullopt;
    if (!second) {
      return std::nullopt;
    }
    const double thickness = (first->outside - second->outside).norm();
    const Spot opposite = normal_of(*second, thickness);
    return Section{
        {label_, (first->inside + second->inside) / 2, (normal - opposite).normalized(), thickness},
        normal + opposite};
  }

  /// A point of the piece, some way along it.
  std::optional<Spot> follow(const Section& cut, double distance) const {
    const Spot x = cut.place.centre + distance * cut.taper.normalized();
    const Spot span = (cut.place.thickness + std::abs(distance)) / 2 * cut.place.normal;
    return levels_.exit_axis(x) ? std::nullopt : find_inside(x, {&span, 1});
  }

  /// Newton's method on the thickness. Each step takes off 1 − 1/e of it at a tip, but not at a
  /// neck.
  bool closes(Section cut) const {
    while (cut.place.thickness > 100 * least_thickness) {
      const double distance = cut.place.thickness / cut.taper.norm();
      if (!(distance < (label_ == void_label ? longest_void_tip : longest_tip))) {
        return false;
      }
      const std::optional<Spot> next = follow(cut, distance);
      if (!next) {
        return true;
      }
      const std::optional<Section> thinner = section(*next, cut.place.normal);
      if (!thinner || thinner->place.thickness > 0.6 * cut.place.thickness) {
        return false;
      }
      cut = *thinner;
    }
    return true;
  }

  /// Whether the piece widens into a thick one.
  bool opens(Section cut) const {
    for (int step = 0; step < 4 * longest_tip * thick_; ++step) {
      const std::optional<Spot> next = follow(cut, -0.5);
      if (!next) {
        return false;
      }
      const std::optional<Section> wider = section(*next, cut.place.normal);
      if (!wider) {
        return true;
      }
      cut = *wider;
    }
    return false;
  }

  const LabelLevels& levels_;
  Label label_;
  double thick_;
};

/// The levels at the pixels low <= index < high, and at their neighbours within the grid.
class LevelTile {
 public:
  using Index = Eigen::Array<std::int64_t, 3, 1>;

  LevelTile(const LabelLevels& levels, const Index& low, const Index& high)
      : low_((low - 1).max(0)),
        size_((high + 1).min(Index(levels.domain().grid.shape.data())) - low_),
        values_(levels.count(), size_.prod()) {
    for_each(low_, low_ + size_, [&](const Index& pixel) {
      const std::int64_t at = column(pixel);
      levels.visit(sample(pixel), [&](int label, double level) { values_(label, at) = level; });
    });
  }

  template <class Body>
  static void for_each(const Index& low, const Index& high, const Body& body) {
    for (std::int64_t z = low.z(); z < high.z(); ++z) {
      for (std::int64_t y = low.y(); y < high.y(); ++y) {
        for (std::int64_t x = low.x(); x < high.x(); ++x) {
          body(Index(x, y, z));
        }
      }
    }
  }

  static Spot sample(const Index& pixel) { return pixel.cast<double>() + sample_offset; }

  /// Whether a level is least here along an axis, and near enough to zero for a thin piece.
  bool dips(int label, const Index& pixel, int axis) const {
    const std::int64_t at = column(pixel);
    const std::int64_t stride = axis == 0 ? 1 : axis == 1 ? size_.x() : size_.x() * size_.y();
    const std::int64_t index = pixel[axis] - low_[axis];
    const double own = values_(label, at);
    const double before = values_(label, index > 0 ? at - stride : at) - own;
    const double after = values_(label, index + 1 < size_[axis] ? at + stride : at) - own;
    return before >= 0 && after >= 0 && std::abs(own) < dip_margin * std::max(before, after);
  }

 private:
  std::int64_t column(const Index& pixel) const {
    const Index local = pixel - low_;
    return local.x() + size_.x() * (local.y() + size_.y() * local.z());
  }

  Index low_;
  Index size_;
  Eigen::ArrayXXd values_;
};

std::vector<ThinPlace> thin_places_in(const LabelLevels& levels, const LevelTile::Index& low,
                                      const LevelTile::Index& high, double thick) {
  const LevelTile tile(levels, low, high);
  std::vector<ThinPlace> places;
  std::vector<Spot> axes;
  LevelTile::for_each(low, high, [&](const LevelTile::Index& pixel) {
    for (int label = 0; label < levels.count(); ++label) {
      axes.clear();
      for (int axis = 0; axis < levels.domain().dimension; ++axis) {
        if (tile.dips(label, pixel, axis)) {
          axes.emplace_back(Spot::Unit(axis));
        }
      }
      if (axes.empty()) {
        continue;
      }
      const Callipers callipers(levels, static_cast<Label>(label), thick);
      if (const auto place = callipers.place_near(LevelTile::sample(pixel), axes)) {
        places.push_back(*place);
      }
    }
  });
  return places;
}

}  // namespace

std::vector<ThinPlace> find_thin_places(const Domain& domain, double thick) {
  using Index = LevelTile::Index;
  constexpr std::int64_t tile_side = 64;
  const LabelLevels levels(domain);
  const Index shape(domain.grid.shape.data());
  const Index tiles = (shape + tile_side - 1) / tile_side;
  std::vector<std::vector<ThinPlace>> by_tile(tiles.prod());
  const auto search = [&](std::int64_t i) {
    const Index low =
        tile_side * Index(i % tiles.x(), i / tiles.x() % tiles.y(), i / (tiles.x() * tiles.y()));
    by_tile[i] = thin_places_in(levels, low, (low + tile_side).min(shape), thick);
  };
  parallel_for(tiles.prod(), search, "Looking for thin features");
  std::vector<ThinPlace> places;
  for (const std::vector<ThinPlace>& found : by_tile) {
    places.insert(places.end(), found.begin(), found.end());
  }
  return places;
}

}  // namespace pixvem
