#pragma once

#include <array>
#include <functional>
#include <vector>

#include "base/vectorised.hpp"
#include "volume/voxel/trilinear_space.hpp"

namespace pixvem::volume {

/// The equations of trilinear elements with C components and constant laws, with no stored matrix.
template <int C>
class TrilinearRelaxation {
 public:
  /// A function on one voxel, with a column for each corner.
  using Corners = Eigen::Matrix<double, C, 8>;

  /// Both must outlive this.
  TrilinearRelaxation(const TrilinearSpace& space, const Model& model);

  /// Sets the fixed unknowns, and takes some steps of conjugate gradients with Jacobi's
  /// preconditioner, which do not depend on how the nodes are shared among threads and ranks. The
  /// function on each voxel is that of x, plus `known`.
  void relax(const Corners& known, int steps, Vector& x) const;

  static Corners corners(const Vector& x, const std::array<int, 8>& nodes) {
    Corners values;
    unrolled<8>(
        [&](int corner) { values.col(corner) = x.segment<C>(std::int64_t{C} * nodes[corner]); });
    return values;
  }

 private:
  using Stiffness = Eigen::Matrix<double, 8 * C, 8 * C>;

  /// Adds the share of each node in the integral of a coefficient to every C-th entry from `sums`
  /// on.
  void lump(const std::function<const Field&(const Material&)>& coefficient, double* sums) const;
  void find_diagonal();
  /// y = A (x + known), as Operator::apply.
  void find_forces(Vector& x, const Corners& known, Vector& y) const;

  const TrilinearSpace& space_;
  const VoxelGrid& grid_ = space_.grid();
  const Model& model_;
  std::vector<Stiffness> stiffnesses_;  // of each material
  Vector springs_;                      // of reactions and walls; empty if there are none
  Vector inverse_diagonal_;             // 0 at the fixed unknowns
};

}  // namespace pixvem::volume
