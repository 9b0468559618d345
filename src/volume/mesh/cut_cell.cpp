#include "volume/mesh/cut_cell.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "math/quadrature.hpp"

namespace pixvem::volume {
namespace {

struct TrilinearLevel {
  const CutBox& box;

  double operator()(const Vec& t) const { return box.trilinear(t); }
  static double root(const Vec& /*t*/, int /*axis*/, double first, double last) {
    return first / (first - last);
  }
  static constexpr double step = 0.5;  // central differences are exact
};

struct ExactLevel {
  const CutBox& box;

  double operator()(const Vec& t) const { return (*box.exact)(box.low.cast<double>() + t); }

  /// Regula falsi, with the Illinois rule.
  double root(Vec t, int axis, double first, double last) const {
    std::array<double, 2> ends{0, 1};
    std::array<double, 2> values{first, last};
    for (int iteration = 0, moved = -1; iteration < 60; ++iteration) {
      const double previous = t[axis];
      t[axis] = (ends[0] * values[1] - ends[1] * values[0]) / (values[1] - values[0]);
      const double value = (*this)(t);
      if (value == 0 || (iteration > 0 && std::abs(t[axis] - previous) < 1e-13)) {
        break;
      }
      const int end = (value < 0) == (first < 0) ? 0 : 1;
      values[1 - end] /= std::exchange(moved, end) == end ? 2 : 1;
      ends[end] = t[axis];
      values[end] = value;
    }
    return t[axis];
  }
  static constexpr double step = 1e-3;
};

/// Works in the unit cube of the box.
template <class Level>
class Sweep {
 public:
  Sweep(const CutBox& box, const Vec& cell_size, int n, const CutTargets& targets)
      : level_{box},
        low_(box.low.cast<double>()),
        cell_size_(cell_size),
        rule_(gauss(n)),
        targets_(targets) {
    Vec centre = Vec::Constant(0.5);
    if (box.flat_axis >= 0) {
      centre[box.flat_axis] = 0;
    }
    // A face must not look beyond itself, or its two blocks might not agree on the order.
    Vec slopes;
    for (int axis = 0; axis < 3; ++axis) {
      slopes[axis] = axis == box.flat_axis ? -1 : std::abs(slope(centre, axis)) * (1 + 1e-6 * axis);
    }
    std::ranges::sort(axes_, {}, [&](int axis) { return slopes[axis]; });
    if (box.flat_axis < 0) {
      sweep<0>(Vec::Zero(), cell_size.prod());
    } else {
      sweep<1>(Vec::Zero(), cell_size.prod() / cell_size[box.flat_axis]);
    }
  }

 private:
  double slope(const Vec& t, int axis) const {
    const Vec step = Level::step * unit(axis).cast<double>();
    return (level_(t + step) - level_(t - step)) / (2 * Level::step);
  }

  /// Integrates over the axes from axes_[Depth] on. `t` has the earlier ones, and 0 in the rest.
  template <int Depth>
  void sweep(const Vec& t, double measure) {
    constexpr int edges = 4 >> Depth;
    const int axis = axes_[Depth];
    // For each edge along the axis: the side on which it starts, and where it leaves that.
    std::array<int, edges> starts{};
    std::array<double, edges> roots{};
    for (int edge = 0; edge < edges; ++edge) {
      Vec from = t;
      for (int later = Depth + 1; later < 3; ++later) {
        from[axes_[later]] = (edge >> (later - Depth - 1)) & 1;
      }
      const double first = level_(from);
      const double last = level_(from + unit(axis).cast<double>());
      starts[edge] = (first != 0 ? first : last) < 0 ? 0 : 1;
      roots[edge] = first * last < 0 ? level_.root(from, axis, first, last) : 1;
      if (Depth == 2 && first * last < 0 && targets_.surface != nullptr) {
        add_surface_point(from + roots[edge] * unit(axis).cast<double>(), measure);
      }
    }
    double end = 0;
    while (end < 1) {
      const double begin = std::exchange(end, 1);
      int on_side_1 = 0;
      for (int edge = 0; edge < edges; ++edge) {
        end = roots[edge] > begin ? std::min(end, roots[edge]) : end;
        on_side_1 += roots[edge] > begin ? starts[edge] : 1 - starts[edge];
      }
      if (on_side_1 % edges == 0) {
        add_box(Depth, t, begin, end, measure, on_side_1 / edges);
      } else if constexpr (Depth < 2) {
        for (int i = 0; i < rule_.size(); ++i) {
          Vec next = t;
          next[axis] = begin + (end - begin) * rule_.nodes[i];
          sweep<Depth + 1>(next, measure * (end - begin) * rule_.weights[i]);
        }
      }
    }
  }

  void add_box(int depth, const Vec& t, double begin, double end, double measure, int side) const {
    if (Pieces* target = targets_.sides[side]) {
      Vec half = Vec::Zero();
      for (int later = depth + 1; later < 3; ++later) {
        half[axes_[later]] = 0.5;
      }
      Vec centre = low_ + t + half;
      half[axes_[depth]] = (end - begin) / 2;
      centre[axes_[depth]] += (begin + end) / 2;
      target->push_back({centre, half, measure * (end - begin)});
    }
  }

  /// Over a base of the area dA, the surface has the area dA |∇φ| / |∂φ/∂height|.
  void add_surface_point(const Vec& t, double measure) const {
    const Vec gradient = Vec(slope(t, 0), slope(t, 1), slope(t, 2)) / cell_size_;
    const double length = gradient.matrix().norm();
    const double area = measure * length / std::abs(gradient[axes_[2]] * cell_size_[axes_[2]]);
    if (std::isfinite(area)) {
      targets_.surface->push_back({low_ + t, Vec::Zero(), area, 1, gradient / length});
    }
  }

  Level level_;
  Vec low_;
  Vec cell_size_;
  const Rule& rule_;
  const CutTargets& targets_;
  std::array<int, 3> axes_{0, 1, 2};  // the outermost first
};

}  // namespace

void integrate_cut(const CutBox& box, const Vec& cell_size, int n, const CutTargets& targets) {
  if (box.exact != nullptr) {
    const Sweep<ExactLevel> done(box, cell_size, n, targets);
  } else {
    const Sweep<TrilinearLevel> done(box, cell_size, n, targets);
  }
}

}  // namespace pixvem::volume
