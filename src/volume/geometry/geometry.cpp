#include "volume/geometry/geometry.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "base/parallel.hpp"
#include "base/ranks.hpp"
#include "model/restored.hpp"
#include "volume/geometry/exact_solid.hpp"
#include "volume/geometry/margins.hpp"
#include "volume/geometry/plane_distances.hpp"
#include "volume/geometry/scan_solid.hpp"
#include "volume/geometry/thin_walls.hpp"

namespace pixvem::volume {
namespace {

/// The share of a box that some shapes fill, from a coarse lattice.
double filled_share(const Lattice& lattice, const ExactShapes& shapes) {
  const Index samples = Index::Constant(24);
  double filled = 0;
  for_each_point(samples, [&](const Index& point) {
    const Vec within = (point.cast<double>() + 0.5) / samples.cast<double>();
    filled += shapes.label_at(lattice.origin + lattice.extent() * within) != void_label;
  });
  return filled / static_cast<double>(count(samples));
}

}  // namespace

Geometry::Geometry(Domain domain, bool has_free_walls) : domain_(std::move(domain)) {
  if (domain_.image) {
    scan_.emplace(domain_);
  }
  const auto& [shape, placement, unit] = domain_.grid;
  voxels_ = {Index(shape[0], shape[1], shape[2]), Index::Ones(), Vec(placement.origin.data()),
             Vec(placement.pixel_size.data()), domain_.periodic};
  if (domain_.dimension == 2) {
    voxels_.voxel_size.z() = voxels_.voxel_size.head(2).minCoeff();
  }
  choose_surface(has_free_walls);
  measure();
}

void Geometry::measure() {
  const Vec sides = voxels_.voxel_size / voxels_.voxel_size.minCoeff();
  measures_.box = sides.prod() * static_cast<double>(count(voxels_.voxels));
  if (scan_) {
    // With several materials, it is the lesser ones that have the small features.
    const std::vector<double>& counts = scan_->voxel_counts();
    const auto materials =
        std::count_if(counts.begin() + 1, counts.end(), [](double voxels) { return voxels > 0; });
    const double largest = materials > 1 ? *std::max_element(counts.begin() + 1, counts.end()) : 0;
    measures_.solid = measures_.box - sides.prod() * counts[void_label];
    measures_.wall_area = (scan_->face_counts() * sides.prod() / sides).sum();
    measures_.feature_length =
        2 * domain_.dimension * (measures_.solid - sides.prod() * largest) / measures_.wall_area;
  } else {
    measures_.solid = measures_.box * filled_share(voxels_, domain_.shapes);
    measures_.wall_area = 6 * std::pow(measures_.solid, 2.0 / 3);
    measures_.feature_length = std::numeric_limits<double>::infinity();
  }
}

/// See docs/volumes.md for what "auto" rests on.
void Geometry::choose_surface(bool has_free_walls) {
  const bool has_shapes = domain_.has_exact_shapes();
  const bool wants_smooth =
      domain_.surface == SurfaceMode::automatic
          ? has_shapes || domain_.needs_true_areas || (scan_->is_grey() && !domain_.density)
          : domain_.asks_smooth_surface();
  surface_model_ = !wants_smooth      ? SurfaceModel::pixels
                   : has_shapes       ? SurfaceModel::exact
                   : scan_->is_grey() ? SurfaceModel::grey
                                      : SurfaceModel::binary;
  const bool can_weigh = has_free_walls && !domain_.density && domain_.selections.size() == 1;
  const bool is_grey = surface_model_ == SurfaceModel::grey;
  const bool must_restore = domain_.surface == SurfaceMode::restored;
  if (!must_restore && is_grey && can_weigh && holds_fractions(*scan_)) {
    surface_model_ = SurfaceModel::fractions;
    has_fractions_ = true;
  } else if (must_restore ||
             (is_grey && domain_.surface == SurfaceMode::automatic && suits_restoration(domain_))) {
    surface_model_ = SurfaceModel::restored;
    has_fractions_ = can_weigh;
    scan_.reset();
    scan_.emplace(restored(domain_));
  }
}

std::shared_ptr<const Solid> Geometry::solid(const Lattice& lattice, const Cuboid& slab) {
  if (scan_) {
    const int halo = is_recovered() ? margin_reach + 4 : has_fractions_ ? wall_reach + 3 : 3;
    const int split = lattice.split.z();
    stack_.reset();
    stack_ = scan_->pages(slab.low.z() / split - halo,
                          (slab.low.z() + slab.shape.z()) / split + halo, lattice.periodic[2]);
  }
  if (is_exact()) {
    return exact_solid(lattice, domain_.shapes);
  }
  if (!scan_) {
    return rasterised_solid(lattice, domain_.shapes);
  }
  if (has_fractions_) {
    constexpr double many_gaps = 0.08;
    const bool is_thorough =
        surface_model_ == SurfaceModel::restored || domain_.survey.thin.gaps > many_gaps;
    return fraction_solid(lattice,
                          read_fractions(*scan_, *stack_, lattice,
                                         is_thorough ? WallSearch::thorough : WallSearch::plain));
  }
  return scan_solid(lattice, stack_,
                    !is_smooth()       ? std::vector<float>()
                    : scan_->is_grey() ? grey_margins(*scan_, *stack_, lattice)
                                       : label_margins(*stack_, lattice, Interpolant::cubic),
                    densities());
}

VoxelLevels Geometry::wall_levels(int first, int last, int reach) {
  const int halo = reach + (is_recovered() ? margin_reach : 2);
  const auto stack = scan_->pages(first - halo, last + halo, voxels_.periodic[2]);
  const std::vector<Label>& labels = stack->labels.labels;
  VoxelLevels levels{stack->first, {}, measures_.solid / measures_.box};
  if (has_fractions_) {
    const std::vector<float> shares = read_shares(*scan_, *stack);
    const float* own = shares.data() + stack->offset_of(Index(0, 0, first), voxels_.voxels.z());
    const std::int64_t own_count = count(voxels_.voxels) / voxels_.voxels.z() * (last - first);
    levels.material_share = ranks::sum(std::accumulate(own, own + own_count, 0.0)) /
                            static_cast<double>(count(voxels_.voxels));
    levels.values = plane_distances(shares, stack->lattice_within(voxels_));
  } else {
    levels.values = !is_smooth()       ? std::vector(labels.size(), 0.5F)
                    : scan_->is_grey() ? grey_margins(*scan_, *stack, voxels_)
                                       : label_margins(*stack, voxels_, Interpolant::linear);
  }
  parallel_ranges(std::ssize(labels), [&](std::int64_t begin, std::int64_t end) {
    for (std::int64_t i = begin; i < end; ++i) {
      const float margin = std::max(std::abs(levels.values[i]), least_margin);
      levels.values[i] = stack->image->is_outside(i) ? std::numeric_limits<float>::quiet_NaN()
                         : labels[i] != void_label   ? margin
                                                     : -margin;
    }
  });
  return levels;
}

std::vector<float> Geometry::densities() const {
  std::vector<float> densities(domain_.density ? stack_->labels.labels.size() : 0);
  parallel_ranges(std::ssize(densities), [&](std::int64_t begin, std::int64_t end) {
    for (std::int64_t i = begin; i < end; ++i) {
      densities[i] = stack_->labels.labels[i] != void_label
                         ? static_cast<float>(domain_.density(stack_->image->value(i)))
                         : 0;
    }
  });
  return densities;
}

std::function<double(const Vec&, const Vec&)> Geometry::value_behind() const {
  return [stack = stack_, lattice = voxels_](const Vec& position, const Vec& normal) {
    std::int64_t found = 0;
    for (const double distance : {0.5, 0.1, 1.0}) {
      Index voxel = ((position - lattice.origin) / lattice.voxel_size + distance * normal)
                        .floor()
                        .cast<int>();
      for (int axis = 0; axis < 3; ++axis) {
        voxel[axis] = lattice.fold(voxel[axis], axis);
      }
      found = stack->offset_of(voxel, lattice.voxels.z());
      if (stack->labels.labels[found] == void_label) {
        break;
      }
    }
    return stack->image->value(found);
  };
}

}  // namespace pixvem::volume
