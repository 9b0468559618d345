#include "math/lu.hpp"

#include <utility>

#include <Eigen/LU>

#include "math/triangular.hpp"

namespace pixvem {

Lu::Lu(Matrix a) : factors_(std::move(a)) {
  if (factors_.size() > 0) {
    order_ = Eigen::PartialPivLU<MatrixRef>(factors_).permutationP();
  }
}

void Lu::divide(MatrixRef b) const {
  divide_by_upper(factors_, b);
  divide_by_lower(factors_, b, Diagonal::ones);
  b = b * order_;
}

Matrix Lu::solve(const MatrixView& b) const {
  Matrix x = b.transpose() * order_.transpose();
  divide_by_upper(factors_.transpose(), x, Diagonal::ones);
  divide_by_lower(factors_.transpose(), x);
  return x.transpose();
}

}  // namespace pixvem
