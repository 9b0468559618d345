#pragma once

#include "algebra/dense.hpp"

namespace pixvem {

/// c = a b, where c overlaps neither. Made for the matrices of one element, which fit the cache: on
/// those a BLAS spends as long on packing and on its locks as on arithmetic. The widest vector
/// instructions of the processor are chosen at run time.
void multiply(const MatrixView& a, const MatrixView& b, Eigen::Ref<Matrix> c);

}  // namespace pixvem
