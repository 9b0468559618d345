#pragma once

#include <algorithm>
#include <array>
#include <bitset>
#include <cstdint>
#include <vector>

#include "base/parallel.hpp"
#include "image/image.hpp"
#include "model/region.hpp"
#include "network/laplacian.hpp"

/// Bounds on the conduction through a staircase, from two networks on its voxels: see
/// docs/bounds.md.
namespace pixvem::network {

/// A staircase under some mean gradients G. The field is u = ũ + G x, where ũ repeats along the
/// periodic axes and is zero on both ends of the held ones. Nothing flows through the other sides.
struct Conductor {
  LabelImage voxels;
  Position voxel_size;
  std::vector<double> conductivities;  ///< by label, from void's 0 on
  std::bitset<3> periodic;
  std::bitset<3> held;
  Eigen::Matrix3Xd gradients;  ///< one column a case, and at most three

  /// The cells that a voxel is split into, `split` along its shortest side and so near cubes.
  Index cells_per_voxel(int split) const;
};

/// A conductor's split voxels, in an array with one more layer all round. That layer repeats the
/// other side along a periodic axis, and is void otherwise. A 2D image is periodic along z.
class Cells {
 public:
  Cells(const Conductor& conductor, int split);

  const Conductor& conductor() const { return conductor_; }
  const Index& shape() const { return shape_; }
  bool is_periodic(int axis) const { return periodic_[axis]; }

  std::int64_t place_count() const { return std::ssize(labels_); }
  std::int64_t step(int axis) const { return steps_[axis]; }
  std::int64_t place(const Index& cell) const {
    return (cell.x() + 1) + (cell.y() + 1) * steps_[1] + (cell.z() + 1) * steps_[2];
  }

  /// Relative to the largest, so that weights fit in a float.
  double conductivity(std::int64_t place) const { return conductivities_[labels_[place]]; }
  /// Of a cell with the conductivity 1 along an axis, relative to the largest.
  double conductance(int axis) const { return conductances_[axis]; }
  /// How much G x rises over a cell along an axis, in each case.
  const Eigen::Matrix3d& rises() const { return rises_; }

  /// Fills in the outer layer of an array like that of the cells, along the periodic axes.
  template <class T>
  void wrap(std::vector<T>& values) const {
    for (int axis = 0; axis < 3; ++axis) {
      const std::int64_t step = steps_[axis];
      const std::int64_t period = shape_[axis] * step;
      for (auto low = values.begin(); periodic_[axis] && low != values.end();
           low += period + 2 * step) {
        std::copy_n(low + period, step, low);
        std::copy_n(low + step, step, low + period + step);
      }
    }
  }

  /// cases × cases: the mean over the box of Σ_r t_r t_rᵀ, where `terms(cell, place)` gives the
  /// rows t_r of each cell that conducts, with a column for each of three cases.
  template <class Terms>
  Eigen::Matrix3d mean_products(const Terms& terms) const {
    std::vector<Eigen::Matrix3d> by_row(std::int64_t{shape_.y()} * shape_.z());
    parallel_for(std::ssize(by_row), [&](std::int64_t row) {
      Eigen::Matrix3d sum = Eigen::Matrix3d::Zero();
      for (Index cell(0, row % shape_.y(), row / shape_.y()); cell.x() < shape_.x(); ++cell.x()) {
        if (const std::int64_t at = place(cell); conductivity(at) > 0) {
          const auto rows = terms(cell, at);
          sum += rows.transpose().lazyProduct(rows);
        }
      }
      by_row[row] = sum;
    });
    Eigen::Matrix3d sum = Eigen::Matrix3d::Zero();
    for (const Eigen::Matrix3d& row : by_row) {
      sum += row;
    }
    return mean_of(sum);
  }

  /// From a sum over the cells of an energy in their units.
  template <class Sum>
  Sum mean_of(const Sum& sum) const {
    return sum * (energy_unit_ / shape_.cast<double>().prod());
  }

 private:
  const Conductor& conductor_;
  std::bitset<3> periodic_;
  Index shape_;
  std::array<std::int64_t, 3> steps_;
  std::vector<Label> labels_;
  std::vector<double> conductivities_;
  Position conductances_;
  Eigen::Matrix3d rises_;  // axes × cases
  double energy_unit_;
};

}  // namespace pixvem::network
