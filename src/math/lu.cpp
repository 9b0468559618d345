#include "math/lu.hpp"

#include <utility>

#include "math/multiply.hpp"
#include "math/triangular.hpp"

namespace pixvem {
namespace {

/// Factorises the columns of a tall matrix, half by half, so that products do most of the work.
/// Each pivot's row is exchanged within these columns alone, and `exchanges` gets how far down it
/// was.
void factorise_columns(MatrixRef a, int* exchanges) {
  constexpr Eigen::Index narrow = 4;
  if (a.cols() <= narrow) {
    for (Eigen::Index j = 0; j < a.cols(); ++j) {
      const Eigen::Index below = a.rows() - j - 1;
      a.col(j).tail(below + 1).cwiseAbs().maxCoeff(&exchanges[j]);
      a.row(j).swap(a.row(j + exchanges[j]));
      a.col(j).tail(below) *= 1 / a(j, j);
      for (Eigen::Index later = j + 1; later < a.cols(); ++later) {
        a.col(later).tail(below) -= a(j, later) * a.col(j).tail(below);
      }
    }
    return;
  }
  const auto exchange_rows = [&](MatrixRef columns, Eigen::Index first, Eigen::Index last) {
    for (auto column : columns.colwise()) {
      for (Eigen::Index j = first; j < last; ++j) {
        std::swap(column[j], column[j + exchanges[j]]);
      }
    }
  };
  const Eigen::Index half = a.cols() / 2;
  const Eigen::Index rest = a.cols() - half;
  factorise_columns(a.leftCols(half), exchanges);
  exchange_rows(a.rightCols(rest), 0, half);
  Matrix upper = a.topRightCorner(half, rest).transpose();
  divide_by_upper(a.topLeftCorner(half, half).transpose(), upper, Diagonal::ones);
  a.topRightCorner(half, rest) = upper.transpose();
  auto corner = a.bottomRightCorner(a.rows() - half, rest);
  add_product(corner, a.bottomLeftCorner(a.rows() - half, half), upper.transpose(), -1);
  factorise_columns(corner, exchanges + half);
  exchange_rows(a.leftCols(half), half, a.cols());
}

}  // namespace

Lu::Lu(Matrix a) : factors_(std::move(a)) {
  Eigen::Transpositions<Eigen::Dynamic> exchanges(factors_.cols());
  factorise_columns(factors_, exchanges.indices().data());
  for (int j = 0; j < exchanges.size(); ++j) {
    exchanges[j] += j;
  }
  order_ = exchanges;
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
