#include "image/silhouette.hpp"

#include <algorithm>
#include <bitset>
#include <numbers>
#include <random>
#include <span>
#include <utility>

#include "base/ranks.hpp"

namespace pixvem {
namespace {

constexpr std::int64_t max_view_side = 512;

/// Under noise, a layer or an edge with up to this share of filled pixels is empty.
constexpr double stray_share = 0.02;

Cylinder circle_on(const CrossPoint& a, const CrossPoint& b) {
  return {0, {(a[0] + b[0]) / 2, (a[1] + b[1]) / 2}, std::hypot(a[0] - b[0], a[1] - b[1]) / 2};
}

Cylinder circle_through(const CrossPoint& a, const CrossPoint& b, const CrossPoint& c) {
  const CrossPoint p{b[0] - a[0], b[1] - a[1]};
  const CrossPoint q{c[0] - a[0], c[1] - a[1]};
  const double pp = p[0] * p[0] + p[1] * p[1];
  const double qq = q[0] * q[0] + q[1] * q[1];
  const double cross = 2 * (p[0] * q[1] - p[1] * q[0]);
  const CrossPoint offset{(q[1] * pp - p[1] * qq) / cross, (p[0] * qq - q[0] * pp) / cross};
  return {0, {a[0] + offset[0], a[1] + offset[1]}, std::hypot(offset[0], offset[1])};
}

/// Welzl's: a point that the circle of those before it misses lies on the rim of the next one.
Cylinder smallest_circle(std::vector<CrossPoint> points) {
  std::ranges::shuffle(points, std::minstd_rand());
  Cylinder circle{0, points.front(), 0};
  for (std::size_t i = 1; i < points.size(); ++i) {
    if (circle.holds(points[i])) {
      continue;
    }
    circle = {0, points[i], 0};
    for (std::size_t j = 0; j < i; ++j) {
      if (circle.holds(points[j])) {
        continue;
      }
      circle = circle_on(points[i], points[j]);
      for (std::size_t k = 0; k < j; ++k) {
        circle = circle.holds(points[k]) ? circle : circle_through(points[i], points[j], points[k]);
      }
    }
  }
  return circle;
}

/// The values along the twelve edges of an image, from all ranks.
std::vector<std::vector<double>> edge_values(const ImageShare& share) {
  const auto [nx, ny, nz] = share.whole;
  std::vector<std::vector<double>> edges;
  for (int axis = 0; axis < 3; ++axis) {
    const auto [u, v] = axes_across(axis);
    for (int corner = 0; corner < 4; ++corner) {
      Shape at{};
      at[u] = corner % 2 * (share.whole[u] - 1);
      at[v] = corner / 2 * (share.whole[v] - 1);
      std::vector<double> own;
      for (; at[axis] < share.whole[axis]; ++at[axis]) {
        if (const std::int64_t page = at[2] - share.first; page >= 0 && page < share.pages) {
          own.push_back(share.image->value(at[0] + nx * (at[1] + ny * page)));
        }
      }
      edges.push_back(ranks::gather(own));
    }
  }
  return edges;
}

}  // namespace

Silhouette::Silhouette(const ImageShare& share, Background behind)
    : background(std::move(behind)),
      shape(share.whole),
      pixel_size(share.image->placement.pixel_size) {
  for (int axis = 0; axis < 3; ++axis) {
    layers[axis].resize(shape[axis]);
    step_[axis] = (shape[axis] + max_view_side - 1) / max_view_side;
    view_shape_[axis] = (shape[axis] + step_[axis] - 1) / step_[axis];
  }
  for (int axis = 0; axis < 3; ++axis) {
    views_[axis].resize(2 * pixel_count(view_shape_) / view_shape_[axis]);
  }
  std::vector<double> row;
  for (std::int64_t k = share.first; k < share.first + share.pages; ++k) {
    for (std::int64_t j = 0; j < shape[1]; ++j) {
      share.read_row(j, k, row);
      add_row(j, k, row);
    }
  }
  for (int axis = 0; axis < 3; ++axis) {
    ranks::sum(layers[axis]);
    ranks::sum(views_[axis]);
  }
  for (double* total : {&rows, &runs, &turns}) {
    *total = ranks::sum(*total);
  }
}

void Silhouette::add_row(std::int64_t j, std::int64_t k, const std::vector<double>& values) {
  const auto sample = [&](std::int64_t index, int axis) {
    return index % step_[axis] == 0 ? index / step_[axis] : -1;
  };
  const std::int64_t y = sample(j, 1);
  const std::int64_t z = sample(k, 2);
  const auto add = [&](int axis, std::int64_t u, std::int64_t v, double filled, double turned) {
    if (u >= 0 && v >= 0) {
      double* column = &views_[axis][2 * (u + view_shape_[axes_across(axis)[0]] * v)];
      column[0] += filled;
      column[1] += turned;
    }
  };

  double row_filled = 0;
  double row_turns = 0;
  bool was_filled = false;
  double last_level = 0;
  int slope = 0;
  for (std::int64_t i = 0, x = 0; i < shape[0]; ++i) {
    const bool is_filled = !background.holds(values[i]);
    const double level = background.is_noisy ? is_filled : values[i];
    const int rise = i == 0 ? 0 : (level > last_level) - (level < last_level);
    const bool is_turn = rise * slope < 0;
    layers[0][i] += is_filled;
    row_filled += is_filled;
    row_turns += is_turn;
    runs += is_filled && !was_filled;
    if (i == x * step_[0]) {
      add(1, x, z, is_filled, is_turn);
      add(2, x++, y, is_filled, is_turn);
    }
    slope = rise != 0 ? rise : slope;
    was_filled = is_filled;
    last_level = level;
  }
  add(0, y, z, row_filled, row_turns);
  layers[1][j] += row_filled;
  layers[2][k] += row_filled;
  rows += row_filled > 0;
  turns += row_turns;
}

std::vector<Silhouette::Column> Silhouette::columns(int axis) const {
  const auto [u, v] = axes_across(axis);
  const auto centre = [&](std::int64_t sample, int along) {
    return (static_cast<double>(sample * step_[along]) + 0.5) * pixel_size[along];
  };
  std::vector<Column> all(views_[axis].size() / 2);
  for (std::int64_t i = 0; i < std::ssize(all); ++i) {
    all[i] = {{centre(i % view_shape_[u], u), centre(i / view_shape_[u], v)},
              views_[axis][2 * i],
              views_[axis][2 * i + 1]};
  }
  return all;
}

PixelBox Silhouette::bounds() const {
  PixelBox box{{0, 0, 0}, shape};
  for (int axis = 0; axis < 3 && rows > 0; ++axis) {
    const std::vector<double>& filled = layers[axis];
    const double strays = background.is_noisy ? stray_share * std::ranges::max(filled) : 0;
    const auto is_filled = [&](double pixels) { return pixels > strays; };
    box.begin[axis] = std::find_if(filled.begin(), filled.end(), is_filled) - filled.begin();
    box.end[axis] = filled.rend() - std::find_if(filled.rbegin(), filled.rend(), is_filled);
  }
  return box;
}

/// The first and the last filled column of each row and column of the view, without specks.
std::vector<CrossPoint> Silhouette::outermost_points(int axis) const {
  const std::vector<Column> all = columns(axis);
  const std::int64_t width = view_shape_[axes_across(axis)[0]];
  const std::int64_t height = std::ssize(all) / width;
  const double strays = std::ranges::max(all, {}, &Column::filled).filled / 10;
  const auto is_filled = [&](std::int64_t i, std::int64_t j) {
    return i >= 0 && i < width && j >= 0 && j < height && all[i + width * j].filled > strays;
  };
  const auto is_solid = [&](std::int64_t i, std::int64_t j) {
    int around = 0;
    for (int n = 0; n < 9 && is_filled(i, j); ++n) {
      around += is_filled(i + n % 3 - 1, j + n / 3 - 1);
    }
    return around > 2;
  };
  std::vector<CrossPoint> points;
  const auto add_first = [&](std::int64_t i, std::int64_t j, int di, int dj) {
    for (; i >= 0 && i < width && j >= 0 && j < height; i += di, j += dj) {
      if (is_solid(i, j)) {
        points.push_back(all[i + width * j].point);
        return;
      }
    }
  };
  for (std::int64_t j = 0; j < height; ++j) {
    add_first(0, j, 1, 0);
    add_first(width - 1, j, -1, 0);
  }
  for (std::int64_t i = 0; i < width; ++i) {
    add_first(i, 0, 0, 1);
    add_first(i, height - 1, 0, -1);
  }
  return points;
}

Silhouette::Fit Silhouette::fit_along(int axis) const {
  constexpr int sectors = 16;
  constexpr double least_free_share = 0.1;  // an inscribed circle leaves 0.21
  const std::vector<CrossPoint> points = outermost_points(axis);
  if (points.empty()) {
    return {};
  }
  Cylinder cylinder = smallest_circle(points);
  cylinder.axis = axis;

  const auto [u, v] = axes_across(axis);
  const double spacing = std::max(step_[u] * pixel_size[u], step_[v] * pixel_size[v]);
  const double rim = cylinder.radius - std::max(spacing, 0.03 * cylinder.radius);
  std::bitset<sectors> reached;
  for (const CrossPoint& point : points) {
    const double angle = std::atan2(point[1] - cylinder.centre[1], point[0] - cylinder.centre[0]);
    if (cylinder.distance(point) > rim) {
      reached.set(static_cast<int>((angle / (2 * std::numbers::pi) + 1) * sectors) % sectors);
    }
  }
  // The circle around a small rectangle is near it too, but bulges beyond its sides.
  for (int a = 0; a < 2; ++a) {
    const auto [first, last] =
        std::ranges::minmax(points, {}, [a](const CrossPoint& point) { return point[a]; });
    const double side = shape[axes_across(axis)[a]] * pixel_size[axes_across(axis)[a]];
    const double bulge = std::max(first[a] - std::max(cylinder.centre[a] - cylinder.radius, 0.0),
                                  std::min(cylinder.centre[a] + cylinder.radius, side) - last[a]);
    if (bulge > std::max(spacing, 0.1 * cylinder.radius)) {
      return {};
    }
  }
  const std::vector<Column> all = columns(axis);
  const auto free =
      std::ranges::count_if(all, [&](const Column& c) { return !cylinder.holds(c.point); });
  return {cylinder, free >= least_free_share * std::ssize(all) ? reached.count() : 0};
}

std::optional<Cylinder> Silhouette::round_outline() const {
  constexpr std::size_t least_sectors = 10;  // the corners of a square reach up to 8
  Fit best = fit_along(2);
  for (int axis = 0; axis < 2 && dimension_of(shape) == 3; ++axis) {
    const Fit fit = fit_along(axis);
    best = fit.sectors > best.sectors ? fit : best;
  }
  return best.sectors >= least_sectors ? std::optional(best.cylinder) : std::nullopt;
}

std::vector<Background> find_backgrounds(const ImageShare& share, const ValueSummary& summary,
                                         ValueKind kind) {
  const std::vector<std::vector<double>> edges = edge_values(share);
  std::vector<Background> found;
  // Four edges that make a side, or that run along one axis, have one of these two corners.
  for (const double corner : {edges.front().front(), edges.back().back()}) {
    if (found.empty() || !found.front().holds(corner)) {
      found.push_back({std::isnan(corner) ? Selection() : Selection{{{corner, corner}}}});
    }
  }
  if (kind == ValueKind::grey && summary.split) {
    found.push_back({{{{-HUGE_VAL, summary.split->threshold}}}, true});
    found.push_back({{{{summary.split->bright.ranges.front().low, HUGE_VAL}}}, true});
  }
  std::erase_if(found, [&](const Background& background) {
    const auto is_empty = [&](const std::vector<double>& edge) {
      const auto filled =
          std::ranges::count_if(edge, [&](double v) { return !background.holds(v); });
      return filled <= (background.is_noisy ? stray_share * std::ssize(edge) : 0);
    };
    return std::ranges::count_if(edges, is_empty) < 4;
  });
  return found;
}

}  // namespace pixvem
