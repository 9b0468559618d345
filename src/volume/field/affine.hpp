#pragma once

#include "volume/field/moments.hpp"

// Affine fields, such as rigid motions, are given by their coefficients of 1, X, Y and Z. These
// coordinates are physical, start at the lattice's centre, and have its longest side as their unit.

namespace pixvem::volume {

/// Columns 1, X, Y, Z as combinations of a frame's first four monomials.
inline Matrix affine_in_frame(const Lattice& lattice, const Cuboid& block, const Frame& frame) {
  const Vec scale = lattice.cell_size() / lattice.extent().maxCoeff();
  Matrix affine = Matrix::Identity(4, 4);
  affine.row(0).tail(3) =
      scale * (block.low.cast<double>() + frame.centre - lattice.shape().cast<double>() / 2);
  affine.diagonal().tail(3) = scale * frame.reach;
  return affine;
}

/// 1, X, Y, Z at positions in cells from a block's corner, one row each.
inline Matrix affine_values(const Lattice& lattice, const Cuboid& block, const Points& local) {
  const Frame plain{Vec::Zero(), Vec::Ones()};
  return product(monomial_values(monomials(1), plain, local),
                 affine_in_frame(lattice, block, plain));
}

/// ∫ (1, X, Y, Z)ᵀ (1, X, Y, Z) over some pieces.
inline Matrix affine_gram(const Lattice& lattice, const Cuboid& block, const Pieces& pieces) {
  const Frame frame = Frame::around(pieces);
  const Matrix affine = affine_in_frame(lattice, block, frame);
  return inner(affine, product(Moments(pieces, frame, 2).gram(monomials(1), monomials(1)), affine));
}

}  // namespace pixvem::volume
