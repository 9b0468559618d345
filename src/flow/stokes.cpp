#include "flow/stokes.hpp"

#include <cmath>
#include <limits>

#include "flow/drag.hpp"

namespace pixvem::flow {

Stokes::Stokes(const Levels& levels, const LabelImage& kept, const Clearances& clearances)
    : cells_(levels, kept), drag_(wall_drag(cells_, levels)), conductances_(cells_.room()) {
  const Box& box = cells_.box();
  for (int kind = 0; kind < Cells::kind_count; ++kind) {
    Stencil& stencil = stencils_[kind];
    stencil.open = Quad::NullaryExpr([&](Eigen::Index i) { return kind >> i & 1; });
    stencil.volumes = stencil.open * (1 - on_pressure(1));
    if ((kind & Cells::on_end) != 0 && box.ends != none) {
      stencil.volumes[box.ends] /= 2;
    }
    for (int axis = 0; axis < 3; ++axis) {
      stencil.links[axis] = link_weights(box, kind, axis);
    }
  }
  for (int axis = 0; axis < 3; ++axis) {
    slopes_[axis] = std::sqrt(stencils_[0].links[axis][0]);
  }
  guess_mobilities(clearances);
}

Quad Stokes::ground(int cell) const {
  Quad sum = drag_[cell];
  for_each_link(cell, [&](int other, const Quad& weights) { sum += weights * (1 - open(other)); });
  return sum * open(cell) * (1 - on_pressure(1));
}

/// The mean of the squared distance from the wall is w² / 12 in a slit, as that of the velocity is.
/// Unlike A⁻¹ 1, it stays small in a throat between large pores. Faces at a wall take the velocity
/// that it alone would leave them, which is exact in the narrowest channels.
void Stokes::guess_mobilities(const Clearances& clearances) {
  const Index last = cells_.slab().shape - 1;
  constexpr float wall_clearance = 1.3F;  // to the centre of the nearest solid cell
  const Vec sides = cells_.box().lattice.extent();
  const float widest = (sides / cells_.box().lattice.cell_size().minCoeff()).maxCoeff();
  cells_.for_each([&](int cell, const Index& position) {
    const Quad grounds = ground(cell);
    for (int axis = 0; axis < 3; ++axis) {
      if (!cells_.is_open(cell, axis)) {
        continue;
      }
      const float clearance = std::min(
          (clearances(position.min(last)) + clearances(position - volume::unit(axis))) / 2, widest);
      const float mobility = clearance < wall_clearance ? 1 / std::max(grounds[axis], 1.0F)
                                                        : (clearance - 0.5F) * (clearance - 0.5F);
      conductances_[cell][axis] = mobility * slopes_[axis] * slopes_[axis];
    }
  });
  ghosts().spread(conductances_);
}

Vec Stokes::spacing() const {
  return Vec::NullaryExpr([&](Eigen::Index axis) {
    return slopes_[axis] > 0 ? 1 / slopes_[axis] : std::numeric_limits<double>::infinity();
  });
}

std::vector<Index> Stokes::positions() const {
  std::vector<Index> all(cells_.size());
  const Index last = cells_.box().lattice.shape() - 1;
  const Index first(0, 0, cells_.slab().first);
  cells_.for_each(
      [&](int cell, const Index& position) { all[cell] = (first + position).min(last); });
  return all;
}

}  // namespace pixvem::flow
