#pragma once

#include "algebra/dense.hpp"

namespace pixvem {

/// c = a b, where c overlaps neither. Made for the matrices of one element, which fit the cache: on
/// those a BLAS spends as long on packing and on its locks as on arithmetic. The widest vector
/// instructions of the processor are chosen at run time.
void multiply(const MatrixView& a, const MatrixView& b, Eigen::Ref<Matrix> c);

/// c = diag(weights) a
void multiply_rows(const Eigen::Ref<const Vector>& weights, const MatrixView& a,
                   Eigen::Ref<Matrix> c);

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
