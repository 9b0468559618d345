#include "volume/hho/assembler.hpp"

#include <algorithm>
#include <limits>
#include <numeric>
#include <utility>

#include "base/memory.hpp"

namespace pixvem::volume {
namespace {

bool is_uniform(const Material& material) {
  return material.law->is_constant() && material.reaction.is_constant() &&
         std::ranges::all_of(material.source, &Field::is_constant);
}

}  // namespace

Assembler::Assembler(std::shared_ptr<const Body> body, Model model, Spaces spaces)
    : body_(std::move(body)),
      model_(std::move(model)),
      spaces_(std::move(spaces)),
      node_size_(model_.components() * polynomial_count(2, space().face_degree)),
      known_(Matrix::Ones(4 * model_.components(), model_.cases())) {
  for (int i = 0; i < model_.cases(); ++i) {
    known_.col(i).head(3 * model_.components()) = model_.mean_gradients[i].reshaped();
  }
  number_nodes();
}

/// The faces on top of the slab come last, and are the ghosts.
void Assembler::number_nodes() {
  halo_.neighbours = body_->mesh().blocks().neighbours();
  for (const auto& [below, above] : body_->mesh().faces()) {
    const bool is_kept = body_->has_cluster(std::max(below, above));
    node_of_face_.push_back(is_kept ? halo_.size() : none);
    if (is_kept && below == none) {
      halo_.exported.push_back(halo_.size());
    }
    (above == none ? halo_.ghosts : halo_.owned) += is_kept;
  }
}

BlockMatrix Assembler::make_matrix() const {
  const Mesh& mesh = body_->mesh();
  std::vector<int> face_of_node(halo_.size());
  std::vector<int> first(mesh.cluster_count() + 2, 0);
  const auto for_each_end = [&](const auto& visit) {
    for (int face = 0; face < std::ssize(node_of_face_); ++face) {
      for (const int cluster : mesh.faces()[face]) {
        if (cluster != none && node_of_face_[face] != none) {
          visit(face, cluster);
        }
      }
    }
  };
  for_each_end([&](int /*face*/, int cluster) { ++first[cluster + 2]; });
  std::partial_sum(first.begin(), first.end(), first.begin());
  std::vector<int> nodes(first.back());
  for_each_end([&](int face, int cluster) {
    nodes[first[cluster + 1]++] = node_of_face_[face];
    face_of_node[node_of_face_[face]] = face;
  });
  const auto pattern = [&](int node, std::vector<int>& columns) {
    for (const int cluster : mesh.faces()[face_of_node[node]]) {
      if (cluster != none) {
        columns.insert(columns.end(), nodes.begin() + first[cluster],
                       nodes.begin() + first[cluster + 1]);
      }
    }
  };
  return {halo_, node_size_, pattern, !mesh.solid().is_exact()};
}

Restraint Assembler::restraint(int block, int i) const {
  const int cluster = body_->mesh().first_cluster(block) + i;
  const int part = body_->mesh().connectivity().of(cluster);
  const auto spring = springs.find(part);
  const auto force = body_forces.find(part);
  return {
      spring != springs.end() && spring->second.anchor == cluster ? &spring->second.modes : nullptr,
      force != body_forces.end() ? &force->second : nullptr, body_->mesh().unwrapped(block, i)};
}

CutBlock Assembler::cut(int block) const {
  const bool is_exact = body_->mesh().solid().is_exact();
  return body_->mesh().cut(block, {space(block).gauss_points(is_exact), &model_.tagger, is_exact});
}

bool Assembler::is_plain(int block) const {
  const Label label = body_->mesh().plain_label(block);
  return label != void_label && is_uniform(model_.material(label)) && restraint(block, 0).is_free();
}

Assembler::Block Assembler::build(int block, LocalSystem::Purpose purpose) const {
  const Mesh& mesh = body_->mesh();
  const int first = mesh.first_cluster(block);
  const auto make = [&] {
    const Solid& solid = mesh.solid();
    const Space space = this->space(block);
    Block made{std::make_shared<const CutBlock>(cut(block)), {}};
    for (int i = 0; i < mesh.cluster_count(block); ++i) {
      made.systems.push_back(body_->has_cluster(first + i) ? std::make_shared<const LocalSystem>(
                                                                 solid, model_, space, *made.cut, i,
                                                                 restraint(block, i), purpose)
                                                           : nullptr);
    }
    return made;
  };
  if (!is_plain(block)) {
    return make();
  }
  const Index shape = mesh.blocks().cells(block).shape;
  const std::scoped_lock lock(plain_mutex_);
  Block& shared = plain_blocks_[{mesh.plain_label(block), mesh.blocks().is_root(block), shape.x(),
                                 shape.y(), shape.z()}];
  if (!shared.cut) {
    purpose = LocalSystem::Purpose::assembly;
    shared = make();
  }
  return shared;
}

LinearSystem Assembler::assemble(std::vector<double>& load_sizes) const {
  LinearSystem sum = zero_system();
  add_blocks([](int /*block*/) { return true; }, sum, load_sizes);
  return sum;
}

LinearSystem Assembler::zero_system() const {
  const Mesh& mesh = body_->mesh();
  const int c = model_.components();
  LinearSystem sum;
  sum.a = {make_matrix(), halo_, c, large_vector<Site>(halo_.size()),
           rigid_motions(model_.equation.physics(), 3)};
  sum.symmetric = !mesh.solid().is_exact();
  sum.aggregation.cube = 2 * mesh.typical_block() * mesh.lattice().cell_size();
  sum.set_cases(model_.cases(), c * static_cast<int>(model_.equation.boundaries.size()));
  return sum;
}

Vector Assembler::variations(const Matrix& x) const {
  const Mesh& mesh = body_->mesh();
  Vector sums = Vector::Zero(mesh.cluster_count());
  Eigen::Array2Xf peaks(2, sums.size());  // of the means, and of their negatives
  for (const auto& values : x.colwise()) {
    for (int i = 0; i < model_.components(); ++i) {
      peaks.setConstant(std::numeric_limits<float>::lowest() / 2);
      for (int face = 0; face < std::ssize(node_of_face_); ++face) {
        const std::int64_t node = node_of_face_[face];
        for (const int cluster : mesh.faces()[face]) {
          if (cluster != none && node != none) {
            const auto mean = static_cast<float>(values[node * node_size_ + i]);
            peaks.col(cluster) = peaks.col(cluster).max(Eigen::Array2f(mean, -mean));
          }
        }
      }
      sums += peaks.colwise().sum().max(0).cast<double>().square().matrix().transpose();
    }
  }
  return sums;
}

Matrix Assembler::unknowns(int block, const LocalSystem& system, const Matrix& x,
                           int load_case) const {
  Vector left = Vector::Zero(system.left_count());
  left.tail(known_.rows()) = known_.col(load_case);
  for (int i = 0; const LocalSystem::Face& face : system.faces()) {
    const std::int64_t node = node_of_face_[body_->mesh().face(block, face.face)];
    left.segment(i++ * node_size_, node_size_) =
        x.col(load_case).segment(node * node_size_, node_size_);
  }
  return system.complete(left);
}

}  // namespace pixvem::volume
