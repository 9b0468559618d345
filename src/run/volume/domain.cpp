#include "run/volume/domain.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <limits>
#include <utility>

#include "base/error.hpp"
#include "base/memory.hpp"
#include "base/parallel.hpp"
#include "base/progress.hpp"
#include "volume/geometry/margins.hpp"
#include "volume/geometry/scan_solid.hpp"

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

Domain::Domain(DomainSpec spec, bool has_free_walls, std::function<double(double)> density)
    : spec_(std::move(spec)), density_(std::move(density)) {
  voxels_.periodic = spec_.periodic;
  spec_.image ? read_scan() : lay_voxels();
  const int axes = spec_.dimension;
  const double shortest = voxels_.voxel_size.head(axes).minCoeff();
  voxels_.voxel_size.z() = axes == 2 ? shortest : voxels_.voxel_size.z();
  const Vec sides = voxels_.voxel_size / shortest;
  measures_.box = sides.prod() * static_cast<double>(count(voxels_.voxels));
  if (scan_) {
    // With several materials, it is the lesser ones that have the small features.
    const std::vector<double>& counts = scan_->voxel_counts();
    const double largest =
        counts.size() > 2 ? *std::max_element(counts.begin() + 1, counts.end()) : 0;
    measures_.solid = measures_.box - sides.prod() * counts[void_label];
    measures_.wall_area = (scan_->face_counts() * sides.prod() / sides).sum();
    measures_.feature_length =
        2 * axes * (measures_.solid - sides.prod() * largest) / measures_.wall_area;
  } else {
    measures_.solid = measures_.box * filled_share(voxels_, spec_.solids);
    measures_.wall_area = 6 * std::pow(measures_.solid, 2.0 / 3);
    measures_.feature_length = std::numeric_limits<double>::infinity();
  }
  choose_surface(has_free_walls);
}

void Domain::read_scan() {
  const Image& header = spec_.image->source.header;
  const auto [nx, ny, nz] = header.shape;
  constexpr double least_bytes = 2;  // a value and a label
  if (least_bytes * static_cast<double>(pixel_count(header.shape)) * ranks::count_on_machine() /
          ranks::count() >
      available_memory()) {
    throw InputError("{} x {} x {} voxels do not fit in memory; --crop reads a part", nx, ny, nz);
  }
  const Progress progress("Reading the image");
  scan_.emplace(spec_.image->source, spec_.image->selections, spec_.image->name);
  placement_ = header.placement;
  voxels_.voxels = scan_->shape();
  voxels_.origin = Vec(placement_.origin.data());
  voxels_.voxel_size = Vec(placement_.pixel_size.data());
}

/// The voxels fill the box exactly, so they may be slightly oblong.
void Domain::lay_voxels() {
  const Vec sides = spec_.shape->high - spec_.shape->low;
  voxels_.voxels = (sides * spec_.shape->pixels / sides.maxCoeff()).round().max(1).cast<int>();
  voxels_.origin = spec_.shape->low;
  voxels_.voxel_size = sides / voxels_.voxels.cast<double>();
  std::ranges::copy(voxels_.origin, placement_.origin.begin());
  std::ranges::copy(voxels_.voxel_size, placement_.pixel_size.begin());
}

/// See docs/volumes.md for what "auto" rests on.
void Domain::choose_surface(bool has_free_walls) {
  const bool is_exact = !scan_ || spec_.solids.domain || spec_.solids.materials.front();
  const bool wants_smooth = spec_.surface == SurfaceMode::automatic
                                ? is_exact || (scan_->is_grey() && !density_)
                                : spec_.surface == SurfaceMode::smooth;
  surface_model_ = !wants_smooth      ? "pixels"
                   : is_exact         ? "exact"
                   : scan_->is_grey() ? "grey"
                                      : "binary";
  if (surface_model_ == "grey" && has_free_walls && !density_ && holds_fractions(*scan_)) {
    surface_model_ = "fractions";
  }
}

double Domain::default_block() const {
  const Vec sides = voxels_.extent() / voxels_.voxel_size.minCoeff();
  const double across = std::pow(sides.head(spec_.dimension).prod(), 1.0 / spec_.dimension);
  const double length = measures_.feature_length;
  const double by_features = !scan_ ? 4 : length < 3.5 ? 2 : length < 14 ? 3 : length < 60 ? 4 : 6;
  // A small staircase is cheap, and has too few blocks for their errors to average out.
  const double by_size =
      is_smooth() ? std::max(1.0, (across + 0.5) / 8)
                  : std::clamp((across + 0.5) / 4, 1.0, std::max(2.0, (across - 0.5) / 16));
  return std::min(by_features, std::floor(by_size));
}

/// A staircase is singular along every edge. Too weak a penalty makes elements softer than it is,
/// and their polynomials make them stiffer, the more so the more steps they span. These values
/// balance the two on many volumes: see docs/volumes.md.
Space Domain::space(int order, double block, int components, double beta) const {
  constexpr double smooth_tau = 4;
  // The faces of a solid need linear functions, or its elements could turn against each other. And
  // a traction on an exact shape would bend its slivers in the modes that their faces lack.
  const int face_degree = components == 1             ? order - 1
                          : surface_model_ == "exact" ? order
                                                      : std::max(order - 1, 1);
  if (surface_model_ == "exact" || is_recovered()) {
    // A stiff penalty delays the rate of faces that are constants.
    return {order + 1, face_degree, beta * (face_degree == 0 ? 1 : smooth_tau)};
  }
  const double tau = (components == 1 ? 0.33 : 0.45) + 0.35 * std::pow(4 / std::max(block, 1.0), 3);
  const int degree = block > 1 ? order + 1 : std::max(order, 2);
  // A step that a wall or an interface does not follow costs energy in proportion to the voxel.
  const double wall_penalty = 2 / voxels_.voxel_size.minCoeff();
  return {degree, face_degree, beta * tau * (is_smooth() ? 2 : 1), beta * wall_penalty};
}

std::shared_ptr<const Mesh> Domain::mesh(double block, bool whole_voxels) {
  if (mesh_settings_ == std::pair(block, whole_voxels)) {
    return mesh_;
  }
  mesh_.reset();

  const double per_voxel = std::max<double>(1 / block, is_recovered() ? smooth_split : 1);
  Lattice lattice = voxels_;
  const Vec split =
      whole_voxels ? Vec::Ones()
                   : Vec(per_voxel * (lattice.voxel_size / lattice.voxel_size.minCoeff()).round());
  const Vec blocks = (split * lattice.voxels.cast<double>() / (block * per_voxel)).ceil();
  if (constexpr double most = std::numeric_limits<int>::max() / 4.0;
      blocks.prod() / ranks::count() > most ||
      (split * lattice.voxels.cast<double>()).maxCoeff() > most) {
    throw InputError("{:.3g} blocks are too many for {} rank(s)", blocks.prod(), ranks::count());
  }
  lattice.split = split.cast<int>();
  if (spec_.dimension == 2) {
    lattice.split.z() = 1;
    lattice.voxel_size.z() *= whole_voxels ? 1 : block;
  }
  BlockGrid grid(lattice, Index::Constant(static_cast<int>(std::lround(block * per_voxel))));
  const auto solid = make_solid(lattice, grid.slab());
  mesh_ = std::make_shared<const Mesh>(solid, std::move(grid));
  mesh_settings_ = {block, whole_voxels};
  return mesh_;
}

std::shared_ptr<const Solid> Domain::make_solid(const Lattice& lattice, const Cuboid& slab) {
  if (scan_) {
    const int halo = is_recovered() ? margin_reach + 4 : 3;
    const int split = lattice.split.z();
    stack_.reset();
    stack_ = scan_->pages(slab.low.z() / split - halo,
                          (slab.low.z() + slab.shape.z()) / split + halo, lattice.periodic[2]);
  }
  if (surface_model_ == "exact") {
    return exact_solid(lattice, spec_.solids);
  }
  if (!scan_) {
    return rasterised_solid(lattice, spec_.solids);
  }
  if (surface_model_ == "fractions") {
    return fraction_solid(lattice, read_fractions(*scan_, *stack_, lattice));
  }
  return scan_solid(lattice, stack_,
                    !is_smooth()       ? std::vector<float>()
                    : scan_->is_grey() ? grey_margins(*scan_, *stack_, lattice)
                                       : label_margins(*stack_, lattice),
                    densities());
}

std::vector<float> Domain::densities() const {
  std::vector<float> densities(density_ ? stack_->labels.labels.size() : 0);
  parallel_ranges(std::ssize(densities), [&](std::int64_t begin, std::int64_t end) {
    for (std::int64_t i = begin; i < end; ++i) {
      densities[i] = stack_->labels.labels[i] != void_label
                         ? static_cast<float>(density_(stack_->image->value(i)))
                         : 0;
    }
  });
  return densities;
}

WallTagger Domain::tagger(const std::vector<BoundaryPlace>& places,
                          std::shared_ptr<Vector> used) const {
  WallTagger tagger;
  for (const BoundaryPlace& place : places) {
    std::ranges::transform(tagger.asked, place.parts, tagger.asked.begin(), std::logical_or());
  }
  // The first void voxel along the normal.
  const auto value_behind = [stack = stack_, lattice = voxels_](const WallSpot& spot) {
    std::int64_t found = 0;
    for (const double distance : {0.5, 0.1, 1.0}) {
      Index voxel = ((spot.position - lattice.origin) / lattice.voxel_size + distance * spot.normal)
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
  tagger.entry = [places, value_behind, used = std::move(used)](const WallSpot& spot) {
    const auto first = std::ranges::find_if(places, [&](const BoundaryPlace& place) {
      return place.parts[spot.side] &&
             (!place.neighbour ||
              (spot.side == side_count && place.neighbour->contains(value_behind(spot)))) &&
             (!place.where || (*place.where)(spot.position.transpose().matrix(),
                                             spot.normal.transpose().matrix())[0] != 0);
    });
    const int entry = first == places.end() ? none : static_cast<int>(first - places.begin());
    if (entry != none && used && std::atomic_ref((*used)[entry]).load() == 0) {
      std::atomic_ref((*used)[entry]).store(1);
    }
    return entry;
  };
  return tagger;
}

}  // namespace pixvem::volume
