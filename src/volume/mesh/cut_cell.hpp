#pragma once

#include <array>

#include "volume/geometry/solid.hpp"
#include "volume/mesh/piece.hpp"

namespace pixvem::volume {

/// A cell, or a face of one, that the surface passes through.
struct CutBox {
  Index low;      ///< in cells, from the block's corner
  int flat_axis;  ///< the normal of a face; −1 for a cell
  std::array<double, 8>
      corners;             ///< signed margins; corner i is at low + (i & 1, i >> 1 & 1, i >> 2)
  const CellLevel* exact;  ///< of positions from the block's corner; null for trilinear

  /// At a point of the unit cube.
  double trilinear(const Vec& t) const {
    const auto along_x = [&](int i) { return (1 - t.x()) * corners[i] + t.x() * corners[i + 1]; };
    return (1 - t.z()) * ((1 - t.y()) * along_x(0) + t.y() * along_x(2)) +
           t.z() * ((1 - t.y()) * along_x(4) + t.y() * along_x(6));
  }
};

/// Where pieces go; any may be null. Side 0 is where the level is negative.
struct CutTargets {
  std::array<Pieces*, 2> sides;
  Pieces* surface;  ///< with normals from side 0 to side 1
};

/// Quadrature by Saye's height functions (SIAM J. Sci. Comput. 37, 2015). Lines run along the axis
/// in which the level changes most, and are split where they meet the surface. They stand on n × n
/// Gauss points of each part of the base over which the picture does not change.
///
/// A line is taken to meet the surface at most once, which is true of a trilinear level.
void integrate_cut(const CutBox& box, const Vec& cell_size, int n, const CutTargets& targets);

}  // namespace pixvem::volume
