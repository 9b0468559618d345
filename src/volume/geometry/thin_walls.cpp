#include "volume/geometry/thin_walls.hpp"

#include <algorithm>
#include <cstdint>

#include "base/none.hpp"
#include "base/parallel.hpp"

namespace pixvem::volume {
namespace {

/// A voxel with more material than this holds no wall.
constexpr float most_in_wall = 0.8F;

/// A valley or a ridge in the shares is at least this deep.
constexpr float least_depth = 0.2F;

/// Voxels with more than this are a way round.
constexpr float open_share = 0.85F;

/// In the place of an axis, for a wall that is too blurred to show one.
constexpr int no_axis = 3;

class Shares {
 public:
  Shares(const std::vector<float>& values, const Lattice& lattice)
      : values_(values), lattice_(lattice) {}

  std::int64_t place(const Index& voxel) const {
    return offset(Index(lattice_.fold(voxel.x(), 0), lattice_.fold(voxel.y(), 1),
                        lattice_.fold(voxel.z(), 2)),
                  lattice_.voxels);
  }

  /// The axis across the wall whose middle a mixed voxel is in, `no_axis` or `none`.
  int wall_axis(const Index& voxel, WallSearch search) const {
    int found = none;
    float steepest = 0;
    for (int axis = 0; axis < 3 && search == WallSearch::thorough; ++axis) {
      const float before = at(voxel - unit(axis));
      const float after = at(voxel + unit(axis));
      if (std::max(before, after) < at(voxel) - least_depth) {  // a throat
        found = none;
        break;
      }
      if (before + after > steepest && is_valley(voxel, axis) && !has_way_round(voxel, axis)) {
        steepest = before + after;
        found = axis;
      }
    }
    return found == none && at(voxel) < 0.5F && !touches_void(voxel) ? no_axis : found;
  }

 private:
  float at(const Index& voxel) const { return values_[place(voxel)]; }

  bool is_valley(const Index& voxel, int axis) const {
    const Index step = unit(axis);
    const float own = at(voxel);
    const auto rises = [&](int side) {
      return std::max(at(voxel + side * step), at(voxel + 2 * side * step)) > own + least_depth;
    };
    return at(voxel - step) > own && at(voxel + step) >= own && rises(-1) && rises(1);
  }

  /// As over the top of a grain, which is a valley too along the surface.
  bool has_way_round(const Index& voxel, int axis) const {
    for (const int other : {(axis + 1) % 3, (axis + 2) % 3}) {
      for (const int side : {-1, 1}) {
        const Index beside = voxel + side * unit(other);
        if (at(voxel - side * unit(other)) < at(voxel) &&
            std::min({at(beside - unit(axis)), at(beside), at(beside + unit(axis))}) > open_share) {
          return true;
        }
      }
    }
    return false;
  }

  bool touches_void(const Index& voxel) const {
    bool found = false;
    for_each_point(Index::Constant(3),
                   [&](const Index& step) { found = found || at(voxel + step - 1) == 0; });
    return found;
  }

  const std::vector<float>& values_;
  const Lattice& lattice_;
};

}  // namespace

void shut_thin_walls(std::vector<float>& shares, const Lattice& lattice, WallSearch search) {
  const Shares field(shares, lattice);
  std::vector<std::int8_t> axes(shares.size(), none);
  parallel_ranges(std::ssize(shares), [&](std::int64_t begin, std::int64_t end) {
    for (std::int64_t i = begin; i < end; ++i) {
      if (shares[i] > 0 && shares[i] < most_in_wall) {
        axes[i] = static_cast<std::int8_t>(field.wall_axis(point_at(i, lattice.voxels), search));
      }
    }
  });
  for (std::int64_t i = 0; i < std::ssize(shares); ++i) {
    if (axes[i] == none) {
      continue;
    }
    for (const int side : {-1, 1}) {  // with no axis, that is the voxel itself
      const std::int64_t other = field.place(point_at(i, lattice.voxels) + side * unit(axes[i]));
      shares[other] += axes[other] == none ? shares[i] / 2 : 0;
    }
    shares[i] = 0;
  }
}

}  // namespace pixvem::volume
