#pragma once

#include <vector>

#include "math/dense.hpp"
#include "volume/geometry/lattice.hpp"

namespace pixvem::volume {

/// A box with a measure spread evenly over it. Integrals of every kind are sums over pieces: whole
/// cells and their faces, and in cut cells, lines and points with quadrature weights.
struct Piece {
  Vec centre;      ///< in cells, from the block's corner
  Vec half;        ///< half the sides; 0 along an axis in which it is flat
  double measure;  ///< a physical volume or area
  /// A factor on the moduli. Integrals are weighted by it, just as void weights them by 0.
  double density = 1;
  Vec normal{0, 0, 0};  ///< of a surface: physical, of unit length
};

using Pieces = std::vector<Piece>;

/// Appends a piece, and joins the last ones for as long as two of them form a box.
void append_joined(Pieces& pieces, const Piece& piece);

double total_measure(const Pieces& pieces);

/// Boxes of whole cells, or of their faces, as one piece for each.
Pieces single_cells(const Pieces& pieces);

/// Each piece as Gauss points, n along each axis in which it is not flat.
Pieces gauss_points(const Pieces& pieces, int n);

/// A member of all pieces, one row each.
Points positions(const Pieces& pieces);
Points normals(const Pieces& pieces);
Vector measures(const Pieces& pieces);  ///< times the densities

}  // namespace pixvem::volume
