#include "flow/levels.hpp"

#include <limits>

#include "base/parallel.hpp"

namespace pixvem::flow {
namespace {

constexpr float no_level = std::numeric_limits<float>::quiet_NaN();

/// Along one axis: the voxel that a cell lies in, and the next nearest with its weight.
struct Tap {
  bool is_beyond;
  std::array<std::int64_t, 2> offsets;
  float weight;
};

Tap tap_at(int cell, int axis, const volume::VoxelLevels& voxels, const Box& box) {
  const Lattice& lattice = box.lattice;
  const double position = (cell + 0.5) / lattice.split[axis];
  const int voxel = static_cast<int>(std::floor(position));
  const double off_centre = position - voxel - 0.5;
  const auto offset_of = [&](int index) {
    const int within = lattice.fold(index, axis);
    const int page = (within - voxels.first_page + lattice.voxels.z()) % lattice.voxels.z();
    return volume::offset(volume::unit(axis) * (axis == 2 ? page : within), lattice.voxels);
  };
  return {
      (voxel < 0 || voxel >= lattice.voxels[axis]) && !lattice.periodic[axis] && axis != box.ends,
      {offset_of(voxel), offset_of(voxel + (off_centre < 0 ? -1 : 1))},
      box.is_smooth ? static_cast<float>(std::abs(off_centre)) : 0};
}

/// Trilinear. A voxel of the outside counts as the one that the cell lies in.
float interpolate(const std::vector<float>& levels, const Tap& x, const Tap& y, const Tap& z) {
  const float own = levels[x.offsets[0] + y.offsets[0] + z.offsets[0]];
  if (x.weight + y.weight + z.weight == 0) {
    return own;
  }
  float sum = 0;
  volume::for_each_point(Index::Constant(2), [&](const Index& at) {
    const auto share = [](const Tap& tap, int far) { return far ? tap.weight : 1 - tap.weight; };
    const float other = levels[x.offsets[at.x()] + y.offsets[at.y()] + z.offsets[at.z()]];
    sum +=
        share(x, at.x()) * share(y, at.y()) * share(z, at.z()) * (std::isnan(other) ? own : other);
  });
  return sum;
}

}  // namespace

Levels::Levels(const volume::VoxelLevels& voxels, const Box& box)
    : box_(box),
      slab_(box.lattice),
      rims_(rim, rim, box.dimension == 3 ? rim : 0),
      shape_(slab_.shape + 2 * rims_),
      steps_{1, shape_.x(), std::int64_t{shape_.x()} * shape_.y()},
      values_(volume::count(shape_)) {
  std::array<std::vector<Tap>, 3> taps;
  for (int axis = 0; axis < 3; ++axis) {
    for (int i = 0; i < shape_[axis]; ++i) {
      const int cell = i - rims_[axis] + (axis == 2 ? slab_.first : 0);
      taps[axis].push_back(tap_at(cell, axis, voxels, box));
    }
  }
  parallel_for(std::int64_t{shape_.y()} * shape_.z(), [&](std::int64_t row) {
    const Tap& y = taps[1][row % shape_.y()];
    const Tap& z = taps[2][row / shape_.y()];
    for (float* value = &values_[row * shape_.x()]; const Tap& x : taps[0]) {
      *value++ = x.is_beyond || y.is_beyond || z.is_beyond ? no_level
                                                           : interpolate(voxels.values, x, y, z);
    }
  });
}

}  // namespace pixvem::flow
