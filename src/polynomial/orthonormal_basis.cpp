#include "polynomial/orthonormal_basis.hpp"

#include <cmath>

namespace pixvem {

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

    Matrix fresh = candidates(xi, values, d);
    const Matrix overlap = inner(values.leftCols(known), fresh);
    fresh -= product(values.leftCols(known), overlap);
    // There are more candidates than new functions: keep the dominant directions.
    const Spectrum gram = symmetric_spectrum(inner(fresh, fresh));
    const Vector norms = gram.values.tail(added).cwiseSqrt();
    const Matrix directions = gram.vectors.rightCols(added);
    const Matrix raised = directions * norms.cwiseInverse().asDiagonal();
    values.middleCols(known, added) = product(fresh, raised);

    steps_.push_back({raised, product(overlap, raised)});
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
  values.col(0).setConstant(constant_);
  for (int d = 1; d <= up_to; ++d) {
    const Step& step = steps_[d - 1];
    values.middleCols(count(d - 1), step.raised.cols()) =
        product(candidates(xi, values, d), step.raised) -
        product(values.leftCols(count(d - 1)), step.lowered);
  }
  return values;
}

Points OrthonormalBasis::whitened(const Points& points) const {
  const Points centred = points.rowwise() - centroid_;
  return product(centred, whitening_);
}

Matrix OrthonormalBasis::candidates(const Points& xi, const Matrix& values, int degree) const {
  const int first = count(degree - 2);
  const int last = count(degree - 1) - first;
  Matrix products(xi.rows(), dimension() * last);
  for (int b = 0; b < dimension(); ++b) {
    products.middleCols(b * last, last) = xi.col(b).asDiagonal() * values.middleCols(first, last);
  }
  return products;
}

/// The recurrence, differentiated in coefficients: ∂(ξ_b q) = (∂ξ_b) q + ξ_b ∂q.
void OrthonormalBasis::differentiate(const Step& step, int degree,
                                     const std::vector<Matrix>& multiplication) {
  const int known = count(degree - 1);
  const int first = count(degree - 2);
  const int last = known - first;
  for (int axis = 0; axis < dimension(); ++axis) {
    Matrix& derivative = derivatives_[axis];
    Matrix of_candidates(known, dimension() * last);
    for (int b = 0; b < dimension(); ++b) {
      Matrix part = product(multiplication[b].topLeftCorner(known, first),
                            derivative.block(0, first, first, last));
      part.bottomRows(last).diagonal().array() += whitening_(axis, b);
      of_candidates.middleCols(b * last, last) = part;
    }
    derivative.block(0, known, known, step.raised.cols()) =
        product(of_candidates, step.raised) -
        product(derivative.topLeftCorner(known, known), step.lowered);
  }
}

}  // namespace pixvem
