#pragma once

#include <Eigen/Core>

namespace pixvem {

/// A view of a matrix whose entries are evenly spaced in memory: a block, a transpose, or a matrix
/// read backwards. Unlike an Eigen::Ref, it never copies.
struct Strided {
  const double* data;
  Eigen::Index rows;
  Eigen::Index columns;
  Eigen::Index row_step;
  Eigen::Index column_step;

  Strided(const double* data, Eigen::Index rows, Eigen::Index columns, Eigen::Index row_step,
          Eigen::Index column_step)
      : data(data), rows(rows), columns(columns), row_step(row_step), column_step(column_step) {}

  template <class Derived>
  Strided(const Eigen::MatrixBase<Derived>& matrix)
      : Strided(matrix.derived().data(), matrix.rows(), matrix.cols(), matrix.rowStride(),
                matrix.colStride()) {}

  double operator()(Eigen::Index i, Eigen::Index j) const {
    return data[i * row_step + j * column_step];
  }
  Strided transposed() const { return {data, columns, rows, column_step, row_step}; }
  auto map() const {
    using Steps = Eigen::Stride<Eigen::Dynamic, Eigen::Dynamic>;
    return Eigen::Map<const Eigen::MatrixXd, 0, Steps>(data, rows, columns,
                                                       Steps(column_step, row_step));
  }
  Strided block(Eigen::Index i, Eigen::Index j, Eigen::Index height, Eigen::Index width) const {
    return {data + i * row_step + j * column_step, height, width, row_step, column_step};
  }
};

}  // namespace pixvem
