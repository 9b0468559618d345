#include "volume/adaptive_mesh.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "volume/calibration.hpp"
#include "volume/meshing.hpp"

namespace pixvem::volume {

AdaptiveMesh::AdaptiveMesh(std::shared_ptr<Geometry> geometry, bool whole_voxels)
    : geometry_(std::move(geometry)), whole_voxels_(whole_voxels) {}

void AdaptiveMesh::start(double block) {
  if (block != block_ || unsplit_elements_) {
    mesh_.reset();
  }
  block_ = block;
  refined_share_ = 1;
  unsplit_elements_.reset();
  next_pieces_.reset();
}

std::shared_ptr<const Mesh> AdaptiveMesh::mesh() {
  constexpr double voxel_method_block = 8;  // it only serves to find the parts and the walls
  if (!mesh_) {
    mesh_ = mesh_geometry(*geometry_, whole_voxels_ ? voxel_method_block : block_, whole_voxels_);
  } else if (next_pieces_) {
    mesh_ = refine_mesh(*geometry_, *mesh_, *next_pieces_);
    next_pieces_.reset();
  }
  return mesh_;
}

Spaces AdaptiveMesh::spaces(Physics physics, const Method& method) const {
  const int dimension = geometry_->domain().dimension;
  return [=, geometry = geometry_, root = block_, is_split = unsplit_elements_.has_value(),
          per_voxel = cells_per_voxel(mesh_->lattice(), dimension)](double size) {
    const double block = size / per_voxel;
    Space space = calibration::space(*geometry, physics, method, block);
    space.tau *= dimension == 2 ? std::cbrt(root / block) : 1;  // a slab stays a root thick
    space.error_per_penalty *= is_split && block > 1 ? calibration::unsplit_margin : 1;
    return space;
  };
}

double AdaptiveMesh::mean_block(const Body& body) const {
  const double shrinkage =
      unsplit_elements_ ? *unsplit_elements_ / static_cast<double>(body.elements()) : 1;
  return block_ * std::pow(shrinkage, 1.0 / geometry_->domain().dimension);
}

bool AdaptiveMesh::shrink(double least, const std::function<bool(double)>& accepts) {
  for (const double finer : {0.25, 0.5, 1.0, 2.0, 3.0, 4.0, 6.0, 8.0, 12.0, 16.0, 24.0, 32.0}) {
    if (!unsplit_elements_ && least <= finer && finer < block_ && accepts(finer)) {
      start(finer);
      return true;
    }
  }
  return false;
}

bool AdaptiveMesh::split(Marks marks, const Body& body) {
  if (!(marks.share >= calibration::useful_share)) {
    return false;
  }
  unsplit_elements_ = unsplit_elements_.value_or(body.elements());
  refined_share_ = std::min(marks.share, 1.0);
  next_pieces_ = std::move(marks.pieces);
  return true;
}

}  // namespace pixvem::volume
