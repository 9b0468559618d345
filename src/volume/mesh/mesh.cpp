#include "volume/mesh/mesh.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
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

/// Leaves each block's counts in the next entries of first_block_face_ and first_contact_.
void Mesh::count_faces(Surveys& surveys) {
  first_block_face_.resize(blocks_.count() + 1);
  first_contact_.resize(blocks_.count() + 1);
  parallel_ranges(blocks_.count(), [&](int begin, int end) {
    JointFaces faces;
    for (int block = begin; block < end; ++block) {
      std::int64_t contacts = 0;
      for (Joint& joint : surveys.joints(block)) {
        surveys.find_faces(block, joint, faces);
        first_block_face_[block + 1] += joint.face_count = static_cast<int>(faces.elements.size());
        contacts += joint.contacts;
      }
      const bool has_sole_faces = first_block_face_[block + 1] == std::ssize(surveys[block].joints);
      first_contact_[block + 1] = has_sole_faces ? 0 : contacts;
    }
  });
}

void Mesh::find_faces(Surveys& surveys) {
  count_faces(surveys);
  std::partial_sum(first_block_face_.begin(), first_block_face_.end(), first_block_face_.begin());
  std::partial_sum(first_contact_.begin(), first_contact_.end(), first_contact_.begin());
  int numbered = 0;
  const auto number = [&](int /*block*/, Joint& joint) {
    joint.first_face = std::exchange(numbered, numbered + joint.face_count);
  };
  surveys.for_each_lower_joint(number);
  surveys.for_each_top_joint(number);

  faces_.resize(numbered);
  block_faces_.resize(first_block_face_.back());
  contact_faces_.resize(first_contact_.back());
  parallel_ranges(blocks_.count(), [&](int begin, int end) {
    JointFaces faces;
    for (int block = begin; block < end; ++block) {
      list_faces(surveys, block, faces);
    }
  });
}

void Mesh::list_faces(const Surveys& surveys, int block, JointFaces& scratch) {
  const auto cluster = [&](int of, std::uint32_t element) {
    return of < blocks_.count() ? first_cluster_[of] + surveys[of].elements[element].cluster : none;
  };
  std::int64_t contact = first_contact_[block];
  for (int within = 0; const Joint& joint : surveys[block].joints) {
    surveys.find_faces(block, joint, scratch);
    const auto [below, above] =
        joint.side % 2 == 0 ? std::pair(joint.behind, block) : std::pair(block, joint.behind);
    for (int i = 0; i < joint.face_count && joint.first_face != none; ++i) {
      faces_[joint.first_face + i] = {cluster(below, scratch.elements[i][0]),
                                      cluster(above, scratch.elements[i][1])};
    }
    for (std::size_t i = 0; i < joint.contacts && contact < first_contact_[block + 1]; ++i) {
      contact_faces_[contact++] = within + scratch.of_contact[i];
    }
    const auto own = block_faces_.begin() + first_block_face_[block] + within;
    std::iota(own, own + joint.face_count, surveys.first_face(block, joint));
    within += joint.face_count;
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
