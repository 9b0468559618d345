#include "network/cells.hpp"

#include <algorithm>

namespace pixvem::network {

Index Conductor::cells_per_voxel(int split) const {
  const int dimension = dimension_of(voxels.shape);
  Index cells = split * (voxel_size / voxel_size.head(dimension).minCoeff()).round().cast<int>();
  cells.tail(3 - dimension).setOnes();
  return cells;
}

Cells::Cells(const Conductor& conductor, int split)
    : conductor_(conductor),
      periodic_(conductor.periodic),
      conductivities_(conductor.conductivities) {
  const LabelImage& voxels = conductor.voxels;
  const int dimension = dimension_of(voxels.shape);
  periodic_[2] = periodic_[2] || dimension == 2;
  const Index per_voxel = conductor.cells_per_voxel(split);
  shape_ = per_voxel * Index(voxels.shape[0], voxels.shape[1], voxels.shape[2]);
  steps_ = {1, shape_.x() + 2, std::int64_t{shape_.x() + 2} * (shape_.y() + 2)};
  labels_.resize(steps_[2] * (shape_.z() + 2), void_label);
  parallel_for(std::int64_t{shape_.y()} * shape_.z(), [&](std::int64_t row) {
    const Index first(0, row % shape_.y(), row / shape_.y());
    const Index voxel = first / per_voxel;
    for (int i = 0; i < voxels.shape[0]; ++i) {
      std::fill_n(&labels_[place(first) + i * per_voxel.x()], per_voxel.x(),
                  voxels(i, voxel.y(), voxel.z()));
    }
  });
  wrap(labels_);

  // The energy of a cell over its volume is Σ k (Δu / h)².
  const Position size = conductor.voxel_size / per_voxel.cast<double>();
  const double shortest = size.head(dimension).minCoeff();
  const double largest = std::ranges::max(conductivities_);
  for (double& conductivity : conductivities_) {
    conductivity /= largest;
  }
  conductances_ = (shortest / size).square();
  conductances_.tail(3 - dimension).setZero();
  energy_unit_ = largest / (shortest * shortest);
  rises_.setZero();
  rises_.leftCols(conductor.gradients.cols()) = size.matrix().asDiagonal() * conductor.gradients;
}

}  // namespace pixvem::network
