#include "volume/hho/assembler.hpp"

#include <algorithm>
#include <limits>
#include <numeric>
#include <utility>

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
      node_size_(model_.components() * polynomial_count(2, space().face_degree)) {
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

Assembler::Block Assembler::build(int block, LocalSystem::Purpose purpose) const {
  const Mesh& mesh = body_->mesh();
  const int first = mesh.first_cluster(block);
  const auto make = [&] {
    const Solid& solid = mesh.solid();
    const Space space = this->space(block);
    Block made{
        std::make_shared<const CutBlock>(mesh.cut(
            block, {space.gauss_points(solid.is_exact()), &model_.tagger, solid.is_exact()})),
        {}};
    for (int i = 0; i < mesh.cluster_count(block); ++i) {
      made.systems.push_back(body_->has_cluster(first + i) ? std::make_shared<const LocalSystem>(
                                                                 solid, model_, space, *made.cut, i,
                                                                 restraint(block, i), purpose)
                                                           : nullptr);
    }
    return made;
  };
  const Label label = mesh.plain_label(block);
  if (label == void_label || !is_uniform(model_.material(label)) ||
      restraint(block, 0).spring_modes != nullptr || restraint(block, 0).body_force != nullptr) {
    return make();
  }
  const Index shape = mesh.blocks().cells(block).shape;
  const std::scoped_lock lock(plain_mutex_);
  Block& shared =
      plain_blocks_[{label, mesh.blocks().is_root(block), shape.x(), shape.y(), shape.z()}];
  if (!shared.cut) {
    purpose = LocalSystem::Purpose::assembly;
    shared = make();
  }
  return shared;
}

Assembler::Placement Assembler::place(int block, const LocalSystem& system) const {
  const Mesh& mesh = body_->mesh();
  const Lattice& lattice = mesh.lattice();
  const Vec corner = mesh.blocks().cells(block).low.cast<double>();
  const int c = model_.components();
  Placement placement{{}, {}, Matrix::Zero(system.left_count(), model_.cases())};
  placement.known.bottomRows(c).setOnes();
  placement.nodes.reserve(system.faces().size());
  placement.sites.reserve(system.faces().size());
  for (const auto& [side, face, frame] : system.faces()) {
    placement.nodes.push_back(node_of_face_[mesh.face(block, face)]);
    Site& site = placement.sites.emplace_back();
    site.centre = (corner + frame.centre) * lattice.cell_size();
    site.reach = frame.reach * lattice.cell_size();
    for (int axis = 0, function = 1; axis < 3 && node_size_ > c; ++axis) {
      site.slope[axis] = static_cast<std::int8_t>(axis == side / 2 ? 0 : function++);
    }
  }
  for (int load_case = 0; load_case < model_.cases(); ++load_case) {
    placement.known.col(load_case).tail(4 * c).head(3 * c) =
        model_.mean_gradients[load_case].reshaped();
  }
  return placement;
}

LinearSystem Assembler::assemble(std::vector<double>& load_sizes) const {
  const Mesh& mesh = body_->mesh();
  const int c = model_.components();
  const int b = node_size_;
  LinearSystem sum;
  sum.a = {make_matrix(), halo_, c, std::vector<Site>(halo_.size()),
           rigid_motions(model_.equation.physics(), 3)};
  sum.symmetric = !mesh.solid().is_exact();
  sum.spacing = mesh.typical_block() * mesh.lattice().cell_size();
  sum.set_cases(model_.cases(), c * static_cast<int>(model_.equation.boundaries.size()));
  load_sizes.assign(mesh.cluster_count(), 0);

  // An entry has at most two terms, so their order does not change its rounding.
  std::vector<std::mutex> locks(1024);
  std::vector<Matrix> energies(body_->row_count(), sum.known_energy);
  std::vector<Matrix> readings(body_->row_count(), sum.known_readings);
  const auto add = [&](int row, int block, const LocalSystem& system) {
    const auto [nodes, sites, known] = place(block, system);
    const Matrix& matrix = system.matrix();
    const Matrix forces = product(matrix.rightCols(4 * c), known.bottomRows(4 * c));
    const auto first_probe = std::ssize(nodes) * b;
    energies[row] += known.transpose().lazyProduct(forces);
    for (int p = 0; p < std::ssize(system.entries()); ++p) {
      readings[row].middleRows(c * system.entries()[p], c) +=
          forces.middleRows(first_probe + c * p, c);
    }
    for (int i = 0; i < std::ssize(nodes); ++i) {
      const std::int64_t node = nodes[i];
      const std::scoped_lock lock(locks[node % locks.size()]);
      for (int j = 0; j < std::ssize(nodes); ++j) {
        sum.a.matrix.add(node, nodes[j], Strided(matrix).block(i * b, j * b, b, b));
      }
      sum.loads.middleRows(node * b, b) -= forces.middleRows(i * b, b);
      for (int p = 0; p < std::ssize(system.entries()); ++p) {
        sum.probes.block(node * b, c * system.entries()[p], b, c) +=
            matrix.block(first_probe + c * p, i * b, c, b).transpose();
      }
      if (system.faces()[i].side % 2 == 0) {
        sum.a.sites[node] = sites[i];
      }
    }
  };
  const auto add_block = [&](int row, int block) {
    const Block built = build(block, LocalSystem::Purpose::assembly);
    for (int i = 0; i < std::ssize(built.systems); ++i) {
      if (built.systems[i]) {
        add(row, block, *built.systems[i]);
        load_sizes[mesh.first_cluster(block) + i] = built.systems[i]->load_size();
      }
    }
  };
  body_->for_each_block(add_block, "Building elements");
  for (int row = 0; row < body_->row_count(); ++row) {
    sum.known_energy += energies[row];
    sum.known_readings += readings[row];
  }
  halo_.spread(sum.a.sites.data());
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
  const Placement placement = place(block, system);
  Vector left = placement.known.col(load_case);
  for (int i = 0; i < std::ssize(placement.nodes); ++i) {
    left.segment(i * node_size_, node_size_) +=
        x.col(load_case).segment(std::int64_t{placement.nodes[i]} * node_size_, node_size_);
  }
  return system.complete(left);
}

}  // namespace pixvem::volume
