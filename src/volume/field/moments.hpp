#pragma once

#include <span>
#include <vector>

#include "math/orthonormal_basis.hpp"
#include "model/method.hpp"
#include "volume/mesh/piece.hpp"

// Polynomials on elements and faces are monomials ξ^α in the coordinates of their bounding box.
// Over a piece the integral of one is a product of three means, so no quadrature is needed.

namespace pixvem::volume {

/// ξ = (x − centre) / reach, for x in cells from a block's corner. Where reach is 0, so is ξ.
struct Frame {
  Vec centre;
  Vec reach;

  static Frame around(const Pieces& pieces);
  Vec inverse_reach() const { return (reach > 0).select(reach.inverse(), 0); }
};

using Monomials = std::span<const Index>;

inline constexpr int max_monomial_degree = max_order(3) + 1;

/// The exponents α up to a degree, in rising degree: 1, x, y, z, x², ... With a `flat_axis`, only
/// those in the other two coordinates.
Monomials monomials(int degree, int flat_axis = -1);

/// Where α stands in monomials().
constexpr int monomial_index(int x, int y, int z) {
  return polynomial_count(3, x + y + z - 1) + polynomial_count(2, y + z - 1) + z;
}

/// One row a point, one column a monomial.
Matrix monomial_values(Monomials basis, const Frame& frame, const Points& points);

/// Row j holds monomial j of `from` as a combination of `onto`'s. Those of `onto` must include
/// all that occur. It is accurate if `onto_frame` is the smaller.
Matrix change_frame(Monomials from, const Frame& from_frame, Monomials onto,
                    const Frame& onto_frame);

/// The integrals of the monomials up to a degree over some pieces.
class Moments {
 public:
  /// `factors`, if not empty, weights each piece.
  Moments(const Pieces& pieces, const Frame& frame, int degree, const Vector& factors = {});

  double operator()(const Index& exponents) const { return table_[place(exponents)]; }

  /// ∫ ξ^α ξ^β, and ∫ ξ^α.
  Matrix gram(Monomials rows, Monomials columns) const;
  Vector of(Monomials basis) const { return gram(basis, monomials(0)); }

 private:
  static constexpr int most_powers = 2 * max_monomial_degree + 2;
  static constexpr int most_entries = most_powers * most_powers * most_powers;

  int place(const Index& exponents) const { return (exponents * strides_).sum(); }

  Index strides_;
  /// Not on the heap, since each face of each element needs one.
  Eigen::Matrix<double, Eigen::Dynamic, 1, Eigen::ColMajor, most_entries> table_;
};

}  // namespace pixvem::volume
