#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "model/law.hpp"
#include "volume/geometry/geometry.hpp"
#include "volume/hho/space.hpp"
#include "volume/marking.hpp"

namespace pixvem::volume {

/// The meshes of a geometry, from uniform blocks on. These first shrink together, and then are
/// split one by one. Sizes are as in mesh_geometry(). All ranks must make the same calls.
class AdaptiveMesh {
 public:
  AdaptiveMesh(std::shared_ptr<Geometry> geometry, bool whole_voxels);

  void start(double block);
  /// Made when it is asked for, so that the last solution can be freed first.
  std::shared_ptr<const Mesh> mesh();
  /// Of that mesh.
  Spaces spaces(Physics physics, const Method& method) const;

  /// The size of the blocks that are not split.
  double block() const { return block_; }
  /// That of uniform blocks that would give about as many elements as a body on the mesh has.
  double mean_block(const Body& body) const;
  /// Of the error, in the blocks that last became smaller.
  double refined_share() const { return refined_share_; }

  /// Takes all blocks to the smallest usual size, down to `least`, that is accepted. False if there
  /// is none, or blocks have been split.
  bool shrink(double least, const std::function<bool(double)>& accepts);
  /// False if too little is marked to be worth it.
  bool split(Marks marks, const Body& body);

 private:
  std::shared_ptr<Geometry> geometry_;
  bool whole_voxels_;
  double block_ = 0;
  double refined_share_ = 1;
  std::optional<double> unsplit_elements_;  // once blocks are split
  std::optional<std::vector<Index>> next_pieces_;
  std::shared_ptr<const Mesh> mesh_;
};

}  // namespace pixvem::volume
