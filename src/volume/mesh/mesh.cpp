#include "volume/mesh/mesh.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "base/parallel.hpp"
#include "volume/mesh/surveys.hpp"

namespace pixvem::volume {

Mesh::Mesh(std::shared_ptr<const Solid> solid, BlockGrid blocks)
    : solid_(std::move(solid)), blocks_(std::move(blocks)) {
  Surveys surveys(*solid_, blocks_);
  for (int block = 0; block < blocks_.count(); ++block) {
    first_cluster_.push_back(first_cluster_.back() + surveys[block].cluster_count);
    plain_labels_.push_back(surveys[block].plain_label);
  }
  find_faces(surveys);
  find_parts(surveys);
}

void Mesh::find_faces(Surveys& surveys) {
  const int count = blocks_.count();
  const auto cluster = [&](int block, std::uint32_t element) {
    return block < count ? first_cluster_[block] + surveys[block].elements[element].cluster : none;
  };
  const auto number = [&](int block, Joint& joint) {
    joint.first_face = static_cast<int>(faces_.size());
    const bool is_above = joint.side % 2 == 0;
    for (const auto& [lower, upper] : surveys.faces(block, joint).elements) {
      faces_.push_back({cluster(is_above ? joint.behind : block, lower),
                        cluster(is_above ? block : joint.behind, upper)});
    }
    joint.face_count = static_cast<int>(faces_.size()) - joint.first_face;
  };
  surveys.for_each_lower_joint(number);
  surveys.for_each_top_joint(number);

  for (int block = 0; block < count; ++block) {
    for (const Joint& joint : surveys[block].joints) {
      const JointFaces& faces = surveys.faces(block, joint);
      const auto first_within = std::ssize(block_faces_) - first_block_face_.back();
      for (int face = 0; face < std::ssize(faces.elements); ++face) {
        block_faces_.push_back(surveys.first_face(block, joint) + face);
      }
      for (const std::uint32_t face : faces.of_contact) {
        contact_faces_.push_back(first_within + face);
      }
    }
    if (std::ssize(block_faces_) - first_block_face_.back() == std::ssize(surveys[block].joints)) {
      contact_faces_.resize(first_contact_.back());
    }
    first_block_face_.push_back(std::ssize(block_faces_));
    first_contact_.push_back(std::ssize(contact_faces_));
  }
}

void Mesh::find_parts(const Surveys& surveys) {
  Parts::Ends ends{
      {}, {}, blocks_.slab().high().z() == lattice().shape().z(), blocks_.neighbours()};
  std::vector<Parts::Link> links;
  links.reserve(faces_.size());
  for (const auto& [below, above] : faces_) {
    if (below == none || above == none) {
      (below == none ? ends.bottom : ends.top).push_back(std::max(below, above));
    }
  }
  for (int block = 0; block < blocks_.count(); ++block) {
    for (const Joint& joint : surveys[block].joints) {
      if (const int axis = joint.side / 2; joint.side % 2 == 0 && joint.behind < blocks_.count()) {
        for (int face = joint.first_face; face < joint.first_face + joint.face_count; ++face) {
          links.push_back({faces_[face], blocks_.cells(block).low[axis] == 0 ? axis : -1});
        }
      }
    }
  }
  connectivity_ = Parts(cluster_count(), links, ends);

  Matrix sums = Matrix::Zero(2 + side_count, connectivity_.count());
  cluster_measures_.resize(cluster_count());
  for (int block = 0; block < blocks_.count(); ++block) {
    for (const Survey::Item& element : surveys[block].elements) {
      const int cluster = first_cluster_[block] + element.cluster;
      cluster_measures_[cluster] += element.measure;
      auto sum = sums.col(connectivity_.of(cluster));
      sum[0] += element.measure;
      sum[1] += 1;
      for (int side = 0; side < side_count; ++side) {
        sum[2 + side] += element.touches[side];
      }
    }
  }
  connectivity_.sum_over_ranks(sums);
  for (int i = 0; i < sums.cols(); ++i) {
    Part& part = parts_.emplace_back(
        Part{sums(0, i), std::llround(sums(1, i)), {}, winding_axes(connectivity_.loops(i))});
    for (int side = 0; side < side_count; ++side) {
      part.touches[side] = sums(2 + side, i) > 0;
    }
  }
}

Vec Mesh::typical_block() const {
  const Vec root = blocks_.root_size().cast<double>();
  Eigen::Array4d sums = Eigen::Array4d::Zero();  // of the octaves below a root, and of the clusters
  for (int block = 0; block < blocks_.count(); ++block) {
    if (!blocks_.is_root(block)) {
      const Vec sides = blocks_.cells(block).shape.cast<double>();
      sums.head(3) += cluster_count(block) * (root / sides).log() / std::numbers::ln2;
    }
  }
  sums[3] = cluster_count();
  ranks::sum({sums.data(), 4});
  return root / Eigen::pow(2, (sums.head(3) / std::max(sums[3], 1.0)).round());
}

CutBlock Mesh::cut(int block, CutOptions options) const {
  const std::vector<Window> windows = blocks_.windows(block);
  options.windows = windows;
  options.faces.emplace(contact_faces_.data() + first_contact_[block],
                        contact_faces_.data() + first_contact_[block + 1]);
  return cut_block(*solid_, blocks_.cells(block), options);
}

double Mesh::sum_over_parts(const std::function<double(const Part&)>& value) const {
  double sum = 0;
  for (int part = 0; part < std::ssize(parts_); ++part) {
    sum += connectivity_.is_counted_here(part) ? value(parts_[part]) : 0;
  }
  return ranks::sum(sum);
}

Body::Body(std::shared_ptr<const Mesh> mesh, const PartFilter& keep) : mesh_(std::move(mesh)) {
  const auto is_kept = [&](const Part& part) { return !keep || keep(part); };
  for (const Part& part : mesh_->parts()) {
    kept_.push_back(is_kept(part));
  }
  elements_ = std::llround(mesh_->sum_over_parts(
      [&](const Part& part) { return is_kept(part) ? static_cast<double>(part.elements) : 0; }));
}

bool Body::has_any_of(int block) const {
  for (int i = 0; i < mesh_->cluster_count(block); ++i) {
    if (has_cluster(mesh_->first_cluster(block) + i)) {
      return true;
    }
  }
  return false;
}

void Body::for_each_block(const std::function<void(int, int)>& body, std::string_view task) const {
  const BlockGrid& blocks = mesh_->blocks();
  const auto do_row = [&](std::int64_t row) {
    for (int block = blocks.first_in_row(row); block < blocks.first_in_row(row + 1); ++block) {
      if (has_any_of(block)) {
        body(row, block);
      }
    }
  };
  parallel_for(row_count(), do_row, task);
}

}  // namespace pixvem::volume
