#pragma once

#include <vector>

#include "math/dense.hpp"
#include "math/quadrature.hpp"

namespace pixvem {

/// The dimension of P_degree in `dimension` variables; 0 for a negative degree.
constexpr int polynomial_count(int dimension, int degree) {
  int count = degree < 0 ? 0 : 1;
  for (int i = 1; i <= dimension; ++i) {
    count = count * (degree + i) / i;
  }
  return count;
}

/// An L²-orthonormal basis of P_k on a region of any dimension, ordered by degree: its first
/// count(j) functions span P_j, and truncating coefficients is the L² projection.
///
/// It is built as in Stieltjes' procedure. The functions of degree d are those of degree d − 1
/// times the coordinates, made orthogonal to all before them. Orthogonalising a fixed basis
/// instead would lose k log₁₀(length / width) digits on a thin region.
class OrthonormalBasis {
 public:
  /// `region` must be exact to degree 2k and have positive weights.
  OrthonormalBasis(const Quadrature& region, int degree);

  int degree() const { return static_cast<int>(steps_.size()); }
  int count(int degree) const { return polynomial_count(dimension(), degree); }
  int size() const { return count(degree()); }

  /// One row a point, one column a function.
  Matrix values(const Points& points) const { return values(points, degree()); }
  /// The same for the functions up to a lower degree.
  Matrix values(const Points& points, int up_to) const;

  /// Maps the coefficients of p in P_k to those of ∂p/∂x_axis in P_{k−1}.
  const Matrix& derivative(int axis) const { return derivatives_[axis]; }

 private:
  int dimension() const { return static_cast<int>(centroid_.size()); }
  Points whitened(const Points& points) const;
  void differentiate(const Matrix& step, int degree, const std::vector<Matrix>& multiplication);

  Eigen::RowVectorXd centroid_;
  Matrix whitening_;  ///< ξ = (x − centroid) whitening has unit covariance
  double constant_;
  /// Q_d = [ξ₁ Q_{d−1}, ξ₂ Q_{d−1}, ..., Q_0, ..., Q_{d−1}] steps_[d − 1]
  std::vector<Matrix> steps_;
  std::vector<Matrix> derivatives_;
};

}  // namespace pixvem
