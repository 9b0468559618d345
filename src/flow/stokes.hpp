#pragma once

#include <array>
#include <vector>

#include "flow/cells.hpp"
#include "flow/clearances.hpp"

namespace pixvem::flow {

/// The Stokes equations on some cells, with a viscosity and a shortest side of 1:
///
///     A u + G p = f,   Gᵀ u = 0,   uᵀ A u = Σ_links weight (u_i − u_j)² + Σ_faces ground u_i²
///
/// No matrix is stored. As a network for Multigrid, it is A on the lanes of the velocity, and on
/// that of the pressure the Darcy problem Gᵀ diag(mobility) G.
class Stokes {
 public:
  /// All ranks must make it together.
  Stokes(const Levels& levels, const LabelImage& kept, const Clearances& clearances);

  const Cells& cells() const { return cells_; }

  /// 1 on the lanes that are unknowns, and else 0.
  const Quad& open(int cell) const { return stencil(cell).open; }
  /// The part of a cell that each open face stands for.
  const Quad& face_volumes(int cell) const { return stencil(cell).volumes; }
  /// The weights of the viscous links to closed faces, and the walls' drag.
  Quad ground(int cell) const;

  /// The cell's rows of the equations, times x.
  template <class Lanes>
  Lanes apply(int cell, const std::vector<Lanes>& x) const {
    using Scalar = typename Lanes::Scalar;
    const Stencil& own = stencil(cell);
    const Lanes& here = x[cell];
    Lanes sum = drag_[cell].cast<Scalar>() * here;
    std::array<Scalar, 3> gradient;
    unrolled<3>([&](auto axis) {
      const Lanes& low = x[cells_.neighbour(cell, axis, 0)];
      const Lanes& high = x[cells_.neighbour(cell, axis, 1)];
      sum += own.links[axis].template cast<Scalar>() * ((here - low) + (here - high));
      gradient[axis] = slopes_[axis] * (x[cell][pressure_lane] - low[pressure_lane]);
    });
    return (sum + Lanes(gradient[0], gradient[1], gradient[2], inflow(cell, x))) *
           own.open.cast<Scalar>();
  }

  /// The mobilities times G p on the cell's faces.
  PreciseQuad darcy_velocity(int cell, const Quads& pressures) const {
    PreciseQuad velocity = PreciseQuad::Zero();
    for (int axis = 0; axis < cells_.box().dimension; ++axis) {
      const float low = pressures[cells_.neighbour(cell, axis, 0)][pressure_lane];
      velocity[axis] = conductances_[cell][axis] / slopes_[axis] *
                       (double{pressures[cell][pressure_lane]} - low);
    }
    return velocity;
  }

  /// Gᵀ u
  template <class Lanes>
  auto inflow(int cell, const std::vector<Lanes>& x) const {
    typename Lanes::Scalar sum = 0;
    unrolled<3>([&](int axis) {
      sum += slopes_[axis] * (x[cell][axis] - x[cells_.neighbour(cell, axis, 1)][axis]);
    });
    return sum * open(cell)[pressure_lane];
  }

  // As a network.

  const Ghosts& ghosts() const { return cells_.ghosts(); }
  int room() const { return cells_.room(); }
  Vec spacing() const;
  std::vector<Index> positions() const;

  /// Calls `body(other, weights)` for the six neighbours. A lane that is closed there is at rest.
  template <class Body>
  void for_each_link(int cell, const Body& body) const {
    unrolled<3>([&](auto step) {
      constexpr int axis = 2 - step;  // x comes last, since a sweep has only just written there
      const Quad& viscous = stencil(cell).links[axis];
      const int high = cells_.neighbour(cell, axis, 1);
      body(high, Quad(viscous + on_pressure(conductances_[high][axis])));
      body(cells_.neighbour(cell, axis, 0), Quad(viscous + on_pressure(conductances_[cell][axis])));
    });
  }
  const Quad& leak(int cell) const { return drag_[cell]; }

 private:
  /// What the cells of one kind share.
  struct Stencil {
    Quad open;
    Quad volumes;
    std::array<Quad, 3> links;
  };

  static Quad on_pressure(float value) { return Quad(0, 0, 0, 1) * value; }

  void guess_mobilities(const Clearances& clearances);
  const Stencil& stencil(int cell) const { return stencils_[cells_.kind(cell)]; }

  Cells cells_;
  std::array<Stencil, Cells::kind_count> stencils_;
  std::array<float, 3> slopes_{};  // 1 / h
  Quads drag_;
  std::vector<std::array<float, 3>> conductances_;  // of the low faces: mobility / h²
};

}  // namespace pixvem::flow
