#pragma once

#include "math/dense.hpp"
#include "math/strided.hpp"

// Products in place. They are made for the matrices of elements and fronts, on which a BLAS spends
// as long on its set-up and its locks as on arithmetic. The result must overlap no factor.

namespace pixvem {

/// c = a b
void multiply(const Strided& a, const Strided& b, MatrixRef c);

/// c = a diag(weights) b
void multiply(const Strided& a, const double* weights, const Strided& b, MatrixRef c);

/// c += factor a b
void add_product(MatrixRef c, const Strided& a, const Strided& b, double factor = 1);

/// The same on and below the diagonal. Entries above it may or may not change.
void add_lower_product(MatrixRef c, const Strided& a, const Strided& b, double factor = 1);

/// c = a and c += factor a, with wider registers than Eigen has here.
void assign(MatrixRef c, const MatrixView& a);
void add_multiple(MatrixRef c, const MatrixView& a, double factor);

/// c = diag(weights) a. These two may be the same.
void multiply_rows(const Eigen::Ref<const Vector>& weights, const MatrixView& a, MatrixRef c);

/// Scratch whose columns start on cache lines, so that no vector load straddles two.
class AlignedMatrix {
 public:
  AlignedMatrix(Eigen::Index rows, Eigen::Index columns);

  using View = Eigen::Map<Matrix, Eigen::Unaligned, Eigen::OuterStride<>>;
  View view();

 private:
  Eigen::Index rows_;
  Matrix storage_;  // with padded columns, and one to spare
};

}  // namespace pixvem
