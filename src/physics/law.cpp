#include "physics/law.hpp"

#include <algorithm>
#include <cmath>

namespace pixvem {

double Moduli::scale() const {
  const auto size = std::lround(std::sqrt(tensor.cols()));
  double largest = 0;
  for (int i = 0; i < size; ++i) {
    largest = std::max(largest, tensor.col(i * size + i).maxCoeff());
  }
  return largest;
}

Matrix Moduli::flux(const Matrix& gradient) const {
  const auto size = gradient.cols();
  Matrix flux(gradient.rows(), size);
  for (int i = 0; i < size; ++i) {
    flux.col(i) = tensor.middleCols(i * size, size).cwiseProduct(gradient).rowwise().sum();
  }
  if (lambda.size() > 0) {
    const Vector pressure = lambda.cwiseProduct(gradient.col(0) + gradient.col(3));
    flux.col(0) += pressure;
    flux.col(3) += pressure;
  }
  return flux;
}

}  // namespace pixvem
