#include "flow/readings.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace pixvem::flow {
namespace {

/// The cell's share of uᵀ A u.
double dissipation_at(const Stokes& stokes, const Flow& flow, int cell) {
  const Quad here = flow.values[cell].cast<float>();
  Quad sum = stokes.ground(cell) * here.square();
  stokes.for_each_link(cell, [&](int other, const Quad& weights) {
    sum += weights * stokes.open(other) * (flow.values[other].cast<float>() - here).square() / 2;
  });
  return (sum * stokes.open(cell)).head<3>().sum();
}

/// The squared shear on the walls of the cell's faces.
double squared_shear_at(const Stokes& stokes, const Flow& flow, int cell) {
  Quad walls = Quad::Zero();
  Quad links = Quad::Constant(std::numeric_limits<float>::min());
  stokes.for_each_link(cell, [&](int other, const Quad& weights) {
    const Quad closed = (weights > 0).cast<float>() * (1 - stokes.open(other));
    walls += closed;
    links += closed * weights;
  });
  const Quad forces = stokes.ground(cell) * flow.values[cell].cast<float>();
  return (forces.square() * (walls / links)).head<3>().sum();  // a link's weight is 1 / h²
}

/// The squared slope of the pressure on the cell's faces, which is A u.
double squared_slope_at(const Stokes& stokes, const Flow& flow, int cell) {
  const PreciseQuad& here = flow.values[cell];
  PreciseQuad force = stokes.leak(cell).cast<double>() * here;
  stokes.for_each_link(cell, [&](int other, const Quad& weights) {
    force += weights.cast<double>() * (here - flow.values[other]);
  });
  return (force * stokes.open(cell).cast<double>()).head<3>().square().sum();
}

/// What one cell adds to the sums of ExposureMeter.
ExposureMeter::Sums exposure_at(const Stokes& stokes, const Flow& flow, int axis, int cell,
                                const Index& position) {
  const Cells& cells = stokes.cells();
  const Lattice& lattice = cells.box().lattice;
  const Index at = position + Index(0, 0, cells.slab().first);
  const int dimension = cells.box().dimension;
  Vec walls = Vec::Zero();  // of the staircase, on both sides along each axis
  for (int a = 0; a < dimension && cells.is_open(cell, pressure_lane); ++a) {
    for (int side = 0; side < 2; ++side) {
      const bool is_side = !lattice.periodic[a] && at[a] == side * (lattice.shape()[a] - 1);
      walls[a] += !is_side && cells.neighbour(cell, a, side) == cells.nowhere();
    }
  }
  const double split = lattice.split.head(dimension).sum() / static_cast<double>(dimension);
  const double dissipation = dissipation_at(stokes, flow, cell);
  const double work = stokes.face_volumes(cell)[axis] * flow.values[cell][axis];
  ExposureMeter::Sums sums;
  sums << dissipation, split * squared_shear_at(stokes, flow, cell),
      split * split * squared_slope_at(stokes, flow, cell), split * walls.sum(),
      split * (walls.sum() - walls.maxCoeff()), cells.is_open(cell, pressure_lane),
      2 * work - dissipation;
  return sums;
}

}  // namespace

std::array<double, 2> end_velocities(const Stokes& stokes, const Flow& flow) {
  const Cells& cells = stokes.cells();
  std::array<double, 2> sums{};
  for (int cell = 0; cell < cells.size(); ++cell) {
    if ((cells.kind(cell) & Cells::on_end) != 0) {
      sums[!cells.is_open(cell, pressure_lane)] += flow.values[cell][cells.box().ends];
    }
  }
  ranks::sum(sums);
  return sums;
}

double share_at_walls(const Stokes& stokes, const Flow& flow) {
  return sum_over_nodes(
             stokes.cells().size(),
             [&](int cell) {
               return PreciseQuad(stokes.ground(cell).cast<double>() * flow.values[cell].square());
             }) /
         flow.power;
}

void add_exposures(const Stokes& stokes, const Flow& flow, int axis, const ExposureMeter& meter,
                   int load_case, Exposures& total) {
  const Cells& cells = stokes.cells();
  const Index shape = cells.box().lattice.shape();
  const Index boxes = shape.min(cells.box().dimension == 3 ? 16 : 32);
  const auto box_of = [&](const Index& position) -> Index {
    const Index at = (position + Index(0, 0, cells.slab().first)).min(shape - 1);
    return (at.cast<std::int64_t>() * boxes.cast<std::int64_t>() / shape.cast<std::int64_t>())
        .cast<int>();
  };

  // Threads take the rows of a line of boxes each.
  std::vector<std::vector<std::int64_t>> lines(boxes.y() * boxes.z());
  for (std::int64_t row = 0; row < cells.rows(); ++row) {
    lines[volume::offset(box_of(cells.start_of(row)), boxes) / boxes.x()].push_back(row);
  }
  std::vector<ExposureMeter::Sums> sums(volume::count(boxes), ExposureMeter::Sums::Zero());
  parallel_for(std::ssize(lines), [&](std::int64_t line) {
    for (const std::int64_t row : lines[line]) {
      cells.for_each_in_row(row, [&](int cell, const Index& position) {
        sums[line * boxes.x() + std::min<std::int64_t>(position.x(), shape.x() - 1) * boxes.x() /
                                    shape.x()] += exposure_at(stokes, flow, axis, cell, position);
      });
    }
  });
  volume::for_each_point(boxes, [&](const Index& box) {
    const Vec low = box.cast<double>() / boxes.cast<double>();
    meter.add({low, low + 1 / boxes.cast<double>()}, sums[volume::offset(box, boxes)], load_case,
              total);
  });
}

}  // namespace pixvem::flow
