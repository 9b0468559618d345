#include "volume/mesh/cut_cell.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/vectorised.hpp"
#include "math/quadrature.hpp"

namespace pixvem::volume {
namespace {

/// A level at the corners of a box along the last 3 − Depth axes of a sweep. The first of those
/// axes runs fastest.
template <int Depth>
using Corners = std::array<double, (8 >> Depth)>;

struct TrilinearLevel {
  const CutBox& box;

  double operator()(const Vec& t) const { return box.trilinear(t); }
  /// At a point that lies the share `along` of the way between two known values.
  static double between(const Vec& /*t*/, double along, double first, double last) {
    return (1 - along) * first + along * last;
  }
  static double root(const Vec& /*t*/, int /*axis*/, double first, double last) {
    return first / (first - last);
  }
  static constexpr double step = 0.5;  // central differences are exact
};

struct ExactLevel {
  const CutBox& box;

  double operator()(const Vec& t) const { return (*box.exact)(box.low.cast<double>() + t); }
  double between(const Vec& t, double /*along*/, double /*first*/, double /*last*/) const {
    return (*this)(t);
  }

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

/// Along all axes but a flat one.
template <class Level>
[[gnu::flatten]] Vec slopes(const Level& level, const Vec& t, int flat_axis = -1) {
  Vec slopes;
  unrolled<3>([&](int axis) {
    const Vec step = Level::step * unit(axis).cast<double>();
    slopes[axis] = axis == flat_axis ? 0 : (level(t + step) - level(t - step)) / (2 * Level::step);
  });
  return slopes;
}

/// Works in the unit cube of the box, along the axes A0, A1 and A2, the outermost first.
template <class Level, int A0, int A1, int A2>
class Sweep {
 public:
  Sweep(const CutBox& box, const Vec& cell_size, int n, const CutTargets& targets)
      : level_{box},
        low_(box.low.cast<double>()),
        cell_size_(cell_size),
        rule_(gauss(n)),
        targets_(targets) {
    if (box.flat_axis < 0) {
      sweep<0>(Vec::Zero(), corners<0>(box), cell_size.prod());
    } else {
      sweep<1>(Vec::Zero(), corners<1>(box), cell_size.prod() / cell_size[box.flat_axis]);
    }
  }

 private:
  static constexpr std::array axes{A0, A1, A2};

  /// The step from a box's first corner to another, which is numbered as in Corners.
  template <int Depth>
  static Index step_to(int corner) {
    Index step = Index::Zero();
    unrolled<3 - Depth>([&](int bit) { step[axes[Depth + bit]] = corner >> bit & 1; });
    return step;
  }

  template <int Depth>
  Corners<Depth> corners(const CutBox& box) const {
    Corners<Depth> values;
    unrolled<(8 >> Depth)>([&](int corner) {
      const Index step = step_to<Depth>(corner);
      values[corner] = box.exact != nullptr ? level_(step.cast<double>())
                                            : box.corners[offset(step, Index::Constant(2))];
    });
    return values;
  }

  /// Integrates over the axes from axes[Depth] on. `t` has the earlier ones, and 0 in the rest.
  template <int Depth>
  void sweep(const Vec& t, const Corners<Depth>& values, double measure) {
    constexpr int edges = 4 >> Depth;
    constexpr int axis = axes[Depth];
    const auto start_of = [&](int edge) -> Vec {
      return t + step_to<Depth>(2 * edge).template cast<double>();
    };
    // For each edge along the axis: the side on which it starts, and where it leaves that.
    std::array<int, edges> starts;
    std::array<double, edges> roots;
    unrolled<edges>([&](int edge) {
      const double first = values[2 * edge];
      const double last = values[2 * edge + 1];
      starts[edge] = (first != 0 ? first : last) < 0 ? 0 : 1;
      roots[edge] = first * last < 0 ? level_.root(start_of(edge), axis, first, last) : 1;
      if (Depth == 2 && first * last < 0 && targets_.surface != nullptr) {
        add_surface_point(t + roots[edge] * unit(axis).cast<double>(), measure);
      }
    });
    double end = 0;
    while (end < 1) {
      const double begin = std::exchange(end, 1);
      int on_side_1 = 0;
      unrolled<edges>([&](int edge) {
        end = roots[edge] > begin ? std::min(end, roots[edge]) : end;
        on_side_1 += roots[edge] > begin ? starts[edge] : 1 - starts[edge];
      });
      if (on_side_1 % edges == 0) {
        add_box<Depth>(t, begin, end, measure, on_side_1 / edges);
      } else if constexpr (Depth < 2) {
        for (int i = 0; i < rule_.size(); ++i) {
          const double along = begin + (end - begin) * rule_.nodes[i];
          const Vec step = along * unit(axis).cast<double>();
          Corners<Depth + 1> section;
          unrolled<edges>([&](int edge) {
            section[edge] = level_.between(start_of(edge) + step, along, values[2 * edge],
                                           values[2 * edge + 1]);
          });
          sweep<Depth + 1>(t + step, section, measure * (end - begin) * rule_.weights[i]);
        }
      }
    }
  }

  template <int Depth>
  [[gnu::flatten]] void add_box(const Vec& t, double begin, double end, double measure,
                                int side) const {
    if (Pieces* target = targets_.sides[side]) {
      const Vec across = step_to<Depth>(6).template cast<double>() / 2;
      const Vec along = unit(axes[Depth]).template cast<double>();
      target->push_back({low_ + t + across + (begin + end) / 2 * along,
                         across + (end - begin) / 2 * along, measure * (end - begin)});
    }
  }

  /// Over a base of the area dA, the surface has the area dA |∇φ| / |∂φ/∂height|.
  void add_surface_point(const Vec& t, double measure) const {
    const Vec gradient = slopes(level_, t) / cell_size_;
    const double length = gradient.matrix().norm();
    const double area = measure * length / std::abs(gradient[A2] * cell_size_[A2]);
    if (std::isfinite(area)) {
      targets_.surface->push_back({low_ + t, Vec::Zero(), area, 1, gradient / length});
    }
  }

  Level level_;
  Vec low_;
  Vec cell_size_;
  const Rule& rule_;
  const CutTargets& targets_;
};

/// The level changes least along the outermost axis, and most along the lines.
template <class Level>
void sweep_box(const CutBox& box, const Vec& cell_size, int n, const CutTargets& targets) {
  // A face must not look beyond itself, or its two blocks might not agree on the order.
  const Vec flat = unit(box.flat_axis).cast<double>();
  const Vec steepness =
      slopes(Level{box}, (1 - flat) / 2, box.flat_axis).abs() * Vec(1, 1 + 1e-6, 1 + 2e-6) - flat;
  int outermost = 0;
  steepness.minCoeff(&outermost);
  unrolled<3>([&]<int First>(Constant<First>) {
    constexpr int low = First == 0 ? 1 : 0;
    constexpr int high = 3 - First - low;
    if (First == outermost && steepness[low] <= steepness[high]) {
      const Sweep<Level, First, low, high> done(box, cell_size, n, targets);
    } else if (First == outermost) {
      const Sweep<Level, First, high, low> done(box, cell_size, n, targets);
    }
  });
}

}  // namespace

void integrate_cut(const CutBox& box, const Vec& cell_size, int n, const CutTargets& targets) {
  (box.exact != nullptr ? sweep_box<ExactLevel> : sweep_box<TrilinearLevel>)(box, cell_size, n,
                                                                             targets);
}

}  // namespace pixvem::volume
