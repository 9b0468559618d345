#include "flow/drag.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "flow/calibration.hpp"

namespace pixvem::flow {
namespace {

constexpr float endless = std::numeric_limits<float>::infinity();

/// The weight d of the wall that lies `distance` from the last face of a run, in −u'' = 1 with the
/// last row u₀ − u₁ + d u₀ = 1. It gives a slit of that width its exact flow, width³ / 12.
double slit_weight(double distance, double width) {
  if (std::isinf(width)) {
    return 1 / distance;
  }
  const double faces = std::max(width - 2 * distance + 1, 1.0);
  return 6 * faces / (width * width * width / faces - (faces - 1) * (faces - 2));
}

/// What an open face meets in the place of an open neighbour.
struct Obstacle {
  enum class Kind {
    wall,
    rest,   ///< its velocity is zero there by a condition, so no layer of shear forms
    mirror  ///< a side with slip
  };

  Kind kind;
  float distance;
  float extra = 0;  ///< weight, for the edges of a staircase
};

class Obstacles {
 public:
  Obstacles(const Cells& cells, const Levels& levels, int axis)
      : cells_(cells), levels_(levels), box_(levels.box()), axis_(axis) {}

  /// Calls `body(lane, obstacle)` for the faces of a cell that have one on a side.
  template <class Body>
  void visit(int cell, const Index& position, int side, const Body& body) const {
    const int blocked = cells_.kind(cell) & ~cells_.kind(cells_.neighbour(cell, axis_, side));
    for (int lane = 0; lane < 3; ++lane) {
      if ((blocked >> lane & 1) != 0) {
        body(lane, lane == axis_ ? ahead(position, side) : beside(position, lane, side));
      }
    }
  }

 private:
  bool is_beyond_end(const Index& position, int steps) const {
    const int layer = position[axis_] + (axis_ == 2 ? cells_.slab().first : 0) + steps;
    return axis_ == box_.ends && (layer < 0 || layer >= box_.lattice.shape()[axis_]);
  }

  /// Along the velocity. At a wall that has no slope, so the closed face at rest stands for it.
  Obstacle ahead(const Index& position, int side) const {
    return {Obstacle::Kind::rest, is_beyond_end(position, side - 1) ? endless : 1};
  }

  /// Across the velocity. A face has the mean level of its two cells.
  Obstacle beside(const Index& position, int lane, int side) const {
    if (is_beyond_end(position, 2 * side - 1)) {
      return {Obstacle::Kind::rest, 0.5F};
    }
    const std::int64_t place = levels_.place(position);
    const std::int64_t out = (2 * side - 1) * levels_.step(axis_);
    const auto pair_at = [&](std::int64_t at) {
      return Eigen::Array2f(levels_[at], levels_[at - levels_.step(lane)]);
    };
    const Eigen::Array2f own = pair_at(place);
    Eigen::Array2f other = pair_at(place + out);
    if (box_.has_slip && !(other <= 0).any()) {
      return {Obstacle::Kind::mirror, 0.5F};
    }
    other = other.isNaN().select(-own, other);
    if (box_.is_smooth) {
      float distance = own.sum() / (own.sum() - std::min(other.sum(), 0.0F));
      // The lip of a wall that is one cell thick lies between two faces, whose means would miss it.
      for (int i = 0; i < 2; ++i) {
        const float beyond = levels_[place + out + (1 - 3 * i) * levels_.step(lane)];
        if (other[i] <= 0 && other[1 - i] > 0 && beyond > 0) {
          distance = std::min(distance, own[i] / (own[i] - other[i]));
        }
      }
      return {Obstacle::Kind::wall, std::max(distance, calibration::nearest_wall)};
    }
    float extra = (other > 0).any() ? calibration::step_weight : 0;
    for (int turn = -1; turn <= 1 && box_.dimension == 3; turn += 2) {
      const std::int64_t round = place + turn * levels_.step(3 - lane - axis_);
      extra += (pair_at(round) > 0).all() && (pair_at(round + out) > 0).all()
                   ? calibration::edge_weight
                   : 0;
    }
    return {Obstacle::Kind::wall, 0.5F, extra};
  }

  const Cells& cells_;
  const Levels& levels_;
  const Box& box_;
  int axis_;
};

/// Carries the distances to the obstacles on one side along the runs of open faces. Returns whether
/// it found one that was not known.
bool carry_distances(const Cells& cells, int axis, int side, Quads& distances) {
  bool has_news = false;
  for (int count = 0; count < cells.size(); ++count) {
    const int cell = side == 0 ? count : cells.size() - 1 - count;
    const Quad& next = distances[cells.neighbour(cell, axis, side)];
    for (int lane = 0; lane < 3; ++lane) {
      if (float& own = distances[cell][lane];
          own == endless && next[lane] != endless && cells.is_open(cell, lane)) {
        own = next[lane] + std::copysign(1.0F, next[lane]);
        has_news = true;
      }
    }
  }
  return has_news;
}

/// From each open face to the obstacle on each side, and negative if that is a mirror.
void measure_runs(const Cells& cells, const Obstacles& obstacles, int axis,
                  std::array<Quads, 2>& distances) {
  cells.for_each([&](int cell, const Index& position) {
    for (int side = 0; side < 2; ++side) {
      distances[side][cell].setConstant(endless);
      obstacles.visit(cell, position, side, [&](int lane, const Obstacle& met) {
        distances[side][cell][lane] =
            met.kind == Obstacle::Kind::mirror ? -met.distance : met.distance;
      });
    }
  });
  const bool goes_round = cells.box().lattice.periodic[axis] || (axis == 2 && ranks::count() > 1);
  std::array<bool, 2> has_news{};
  do {
    for (Quads& on_side : distances) {
      on_side.back().setConstant(endless);
      cells.ghosts().spread(on_side);
    }
    parallel_for(2, [&](std::int64_t side) {
      has_news[side] = carry_distances(cells, axis, static_cast<int>(side), distances[side]);
    });
  } while (goes_round && ranks::max(has_news[0] || has_news[1]) > 0);
}

}  // namespace

Quad link_weights(const Box& box, Cells::Kind kind, int axis) {
  const Vec sides = box.lattice.cell_size();
  const double shortest = sides.head(box.dimension).minCoeff();
  Quad weights = Quad::Constant(axis < box.dimension ? std::pow(shortest / sides[axis], 2) : 0);
  weights[pressure_lane] = 0;
  if ((kind & Cells::on_end) != 0 && box.ends != none && axis != box.ends) {
    weights[box.ends] /= 2;
  }
  return weights;
}

Quads wall_drag(const Cells& cells, const Levels& levels) {
  Quads drag = zeros(cells.size());
  std::array distances{zeros(cells.room()), zeros(cells.room())};
  for (int axis = 0; axis < cells.box().dimension; ++axis) {
    const Obstacles obstacles(cells, levels, axis);
    measure_runs(cells, obstacles, axis, distances);
    const std::array links{link_weights(cells.box(), 0, axis),
                           link_weights(cells.box(), Cells::on_end, axis)};
    cells.for_each([&](int cell, const Index& position) {
      for (int side = 0; side < 2; ++side) {
        obstacles.visit(cell, position, side, [&](int lane, const Obstacle& met) {
          const double behind = distances[1 - side][cell][lane];
          const double width = (met.distance + std::abs(behind)) * (behind < 0 ? 2 : 1);
          const double weight = met.kind == Obstacle::Kind::wall
                                    ? slit_weight(met.distance, width) + met.extra
                                : met.kind == Obstacle::Kind::rest ? 1 / met.distance
                                                                   : 0;
          drag[cell][lane] += (weight - 1) * links[cells.kind(cell) / Cells::on_end][lane];
        });
      }
    });
  }
  return drag;
}

}  // namespace pixvem::flow
