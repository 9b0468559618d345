#include "volume/hho/shared_interior.hpp"

#include <algorithm>
#include <utility>

namespace pixvem::volume {

template <class Visit>
void SharedInterior::for_each_block_at_sides(const Visit& visit) {
  BlockMatrix& matrix = system_.a.matrix;
  for (const int node : side_nodes_) {
    visit(matrix.block(node, node));
    for (const int other : matrix.columns(node)) {
      visit(matrix.block(node, other));
    }
  }
}

SharedInterior::SharedInterior(std::shared_ptr<const Body> body, Model model, const Spaces& spaces,
                               Sides sides)
    : body_(std::move(body)), sides_(sides) {
  model.mean_gradients = {Eigen::RowVector3d::UnitX(), Eigen::RowVector3d::UnitY(),
                          Eigen::RowVector3d::UnitZ()};
  const Assembler assembler(body_, std::move(model), spaces);
  system_ = assembler.zero_system();
  std::vector<double> load_sizes;
  assembler.add_blocks([&](int block) { return !is_at_side(block); }, system_, load_sizes);
  loads_ = std::move(system_.loads);
  known_energy_ = system_.known_energy;

  const Mesh& mesh = body_->mesh();
  std::vector<bool> at_side;
  for (int block = 0; block < mesh.blocks().count(); ++block) {
    at_side.insert(at_side.end(), mesh.cluster_count(block), is_at_side(block));
  }
  const auto is_left_out = [&](int cluster) { return cluster != none && at_side[cluster]; };
  for (int face = 0; face < std::ssize(mesh.faces()); ++face) {
    if (assembler.node_of(face) != none && std::ranges::any_of(mesh.faces()[face], is_left_out)) {
      side_nodes_.push_back(assembler.node_of(face));
    }
  }
  for_each_block_at_sides([&](const BlockMatrix::Block& block) {
    side_entries_.insert(side_entries_.end(), block.data(), block.data() + block.size());
  });
}

const LinearSystem& SharedInterior::completed_by(const Assembler& assembler) {
  const double* entries = side_entries_.data();
  for_each_block_at_sides([&](BlockMatrix::Block block) {
    std::copy_n(std::exchange(entries, entries + block.size()), block.size(), block.data());
  });
  const Model& model = assembler.model();
  const Matrix gradient = model.mean_gradients.front().transpose();
  system_.set_cases(1, static_cast<int>(model.equation.boundaries.size()));
  system_.loads = product(loads_, gradient);
  system_.known_energy = inner(gradient, product(known_energy_, gradient));
  std::vector<double> load_sizes;
  assembler.add_blocks([&](int block) { return is_at_side(block); }, system_, load_sizes);
  return system_;
}

bool SharedInterior::is_at_side(int block) const {
  const Mesh& mesh = body_->mesh();
  const Cuboid cells = mesh.blocks().cells(block);
  for (int axis = 0; axis < 3; ++axis) {
    if ((sides_[2 * axis] && cells.low[axis] == 0) ||
        (sides_[2 * axis + 1] && cells.high()[axis] == mesh.lattice().shape()[axis])) {
      return true;
    }
  }
  return false;
}

}  // namespace pixvem::volume
