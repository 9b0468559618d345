#include "math/orthonormal_basis.hpp"

#include <algorithm>
#include <cmath>

#include "math/multiply.hpp"

namespace pixvem {
namespace {

/// The recurrence runs on this many points at a time, which keeps it in the first-level cache.
constexpr Eigen::Index batch_size = 48;

/// Fills `products` with [ξ₁ last, ξ₂ last, ...].
void raise_degree(const MatrixView& xi, const MatrixView& last, Eigen::Ref<Matrix> products) {
  for (int b = 0; b < xi.cols(); ++b) {
    multiply_rows(xi.col(b), last, products.middleCols(b * last.cols(), last.cols()));
  }
}

}  // namespace

OrthonormalBasis::OrthonormalBasis(const Quadrature& region, int degree) {
  const double measure = region.weights.sum();
  centroid_ = inner(region.weights, region.points) / measure;
  const Points centred = region.points.rowwise() - centroid_;
  const Spectrum axes = symmetric_spectrum(inner(centred, region.weights, centred) / measure);
  whitening_ = axes.vectors * axes.values.cwiseSqrt().cwiseInverse().asDiagonal();
  constant_ = 1 / std::sqrt(measure);
  derivatives_.assign(dimension(), Matrix::Zero(count(degree - 1), count(degree)));

  // Rows are scaled by √weight, so that L² products are plain ones.
  const Points xi = whitened(region.points);
  Matrix values(xi.rows(), count(degree));
  values.col(0) = constant_ * region.weights.cwiseSqrt();
  // Column j of multiplication[b] holds the coefficients of ξ_b q_j.
  std::vector<Matrix> multiplication(dimension(), Matrix::Zero(count(degree), count(degree - 1)));

  for (int d = 1; d <= degree; ++d) {
    const int known = count(d - 1);
    const int added = count(d) - known;
    const int last = known - count(d - 2);

    Matrix fresh(xi.rows(), dimension() * last);
    raise_degree(xi, values.middleCols(known - last, last), fresh);
    const Matrix overlap = inner(values.leftCols(known), fresh);
    add_product(fresh, values.leftCols(known), overlap, -1);
    // There are more candidates than new functions: keep the dominant directions.
    const Spectrum gram = symmetric_spectrum(inner(fresh, fresh));
    const Vector norms = gram.values.tail(added).cwiseSqrt();
    const Matrix directions = gram.vectors.rightCols(added);
    const Matrix raised = directions * norms.cwiseInverse().asDiagonal();
    multiply(fresh, raised, values.middleCols(known, added));

    steps_.emplace_back(raised.rows() + known, added) << raised, -product(overlap, raised);
    differentiate(steps_.back(), d, multiplication);
    const Matrix leading = scale_rows(norms, directions.transpose());
    for (int b = 0; b < dimension(); ++b) {
      auto columns = multiplication[b].middleCols(known - last, last);
      columns.topRows(known) = overlap.middleCols(b * last, last);
      columns.middleRows(known, added) = leading.middleCols(b * last, last);
    }
  }
}

Matrix OrthonormalBasis::values(const Points& points, int up_to) const {
  const Points xi = whitened(points);
  Matrix values(points.rows(), count(up_to));
  // The products with ξ stand just before Q_0, so that a step is one matrix product.
  const int start = dimension() * (count(up_to - 1) - count(up_to - 2));
  AlignedMatrix storage(std::min(batch_size, points.rows()), start + values.cols());
  auto table = storage.view();
  table.col(start).setConstant(constant_);
  for (Eigen::Index first = 0; first < points.rows(); first += batch_size) {
    auto batch = table.topRows(std::min(batch_size, points.rows() - first));
    for (int d = 1; d <= up_to; ++d) {
      const Matrix& step = steps_[d - 1];
      const int known = count(d - 1);
      const auto products = step.rows() - known;
      const auto last = products / dimension();
      raise_degree(xi.middleRows(first, batch.rows()), batch.middleCols(start + known - last, last),
                   batch.middleCols(start - products, products));
      multiply(batch.middleCols(start - products, step.rows()), step,
               batch.middleCols(start + known, step.cols()));
    }
    assign(values.middleRows(first, batch.rows()), batch.rightCols(values.cols()));
  }
  return values;
}

Points OrthonormalBasis::whitened(const Points& points) const {
  const Points centred = points.rowwise() - centroid_;
  return product(centred, whitening_);
}

/// The recurrence, differentiated in coefficients: ∂(ξ_b q) = (∂ξ_b) q + ξ_b ∂q.
void OrthonormalBasis::differentiate(const Matrix& step, int degree,
                                     const std::vector<Matrix>& multiplication) {
  const int known = count(degree - 1);
  const int first = count(degree - 2);
  const int last = known - first;
  for (int axis = 0; axis < dimension(); ++axis) {
    Matrix& derivative = derivatives_[axis];
    Matrix of_factors(known, step.rows());
    for (int b = 0; b < dimension(); ++b) {
      Matrix part = product(multiplication[b].topLeftCorner(known, first),
                            derivative.block(0, first, first, last));
      part.bottomRows(last).diagonal().array() += whitening_(axis, b);
      of_factors.middleCols(b * last, last) = part;
    }
    of_factors.rightCols(known) = derivative.topLeftCorner(known, known);
    multiply(of_factors, step, derivative.block(0, known, known, step.cols()));
  }
}

}  // namespace pixvem
