#include "model/law.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace pixvem {

double Moduli::scale() const {
  const auto size = std::lround(std::sqrt(tensor.cols()));
  double largest = 0;
  for (int i = 0; i < size; ++i) {
    largest = std::max(largest, tensor.col(i * size + i).maxCoeff());
  }
  return largest;
}

double Moduli::scale_across(int axis) const {
  const auto size = std::lround(std::sqrt(tensor.cols()));
  double largest = 0;
  for (int i = axis; i < size; i += 3) {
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
    const auto diagonal = Eigen::seq(0, size - 1, size == 4 ? 3 : 4);
    const Matrix stretches = gradient(Eigen::all, diagonal);
    flux(Eigen::all, diagonal) +=
        lambda.cwiseProduct(stretches.rowwise().sum()).replicate(1, stretches.cols());
  }
  return flux;
}

Matrix Moduli::with_lambda() const {
  Matrix whole = tensor;
  const int d = tensor.cols() == 16 ? 2 : 3;
  for (int i = 0; i < d && lambda.size() > 0; ++i) {
    for (int j = 0; j < d; ++j) {
      whole.col((d + 1) * (d * d * i + j)) += lambda;
    }
  }
  return whole;
}

Outputs Law::blank_outputs(int dimension, Eigen::Index rows) const {
  const int c = components();
  Outputs blank = outputs(Points(0, dimension), {Matrix(0, c), Matrix(0, dimension * c)}, {});
  for (NamedValues& output : blank) {
    output.values.setConstant(rows, output.values.cols(), std::numeric_limits<double>::quiet_NaN());
  }
  return blank;
}

}  // namespace pixvem
