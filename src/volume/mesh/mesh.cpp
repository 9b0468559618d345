#include "volume/mesh/mesh.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "base/parallel.hpp"

namespace pixvem::volume {

/// What one block tells of itself, packed because there are millions.
struct Mesh::Survey {
  struct Item {
    int cluster;
    double measure;
    std::bitset<side_count> touches;
  };
  std::vector<Item> elements;
  std::array<std::uint32_t, side_count + 1> first_contact{};
  ContactList contact_elements;  ///< empty if there is one element

  ContactList contacts(int side) const {
    if (contact_elements.empty()) {
      return ContactList(first_contact[side + 1] - first_contact[side], 0);
    }
    return {contact_elements.begin() + first_contact[side],
            contact_elements.begin() + first_contact[side + 1]};
  }
};

namespace {

/// The faces of one side: their elements below and above, and the face of each contact.
struct SideFaces {
  std::vector<std::array<std::uint32_t, 2>> elements;
  ContactList of_contact;

  SideFaces(const ContactList& below, const ContactList& above) {
    for (std::size_t i = 0; i < below.size(); ++i) {
      const std::array pair{below[i], above.at(i)};
      const auto face = std::ranges::find(elements, pair) - elements.begin();
      if (face == std::ssize(elements)) {
        elements.push_back(pair);
      }
      of_contact.push_back(face);
    }
  }
};

/// Lists as one array for a message, each after its length; and back.
ContactList flatten(const std::vector<ContactList>& lists) {
  ContactList flat;
  for (const ContactList& list : lists) {
    flat.push_back(list.size());
    flat.insert(flat.end(), list.begin(), list.end());
  }
  return flat;
}

std::vector<ContactList> unflatten(const ContactList& flat, std::size_t count) {
  std::vector<ContactList> lists;
  for (auto next = flat.begin(); next != flat.end(); next += 1 + *next) {
    lists.emplace_back(next + 1, next + 1 + *next);
  }
  lists.resize(count);
  return lists;
}

}  // namespace

Mesh::Mesh(std::shared_ptr<const Solid> solid, BlockGrid blocks)
    : solid_(std::move(solid)),
      blocks_(std::move(blocks)),
      plain_labels_(blocks_.count(), void_label) {
  std::vector<Survey> surveys(blocks_.count());
  first_cluster_.resize(surveys.size() + 1);
  const auto survey_block = [&](std::int64_t block) {
    const CutBlock cut = cut_block(*solid_, blocks_.cells(block), {});
    Survey& survey = surveys[block];
    for (const Element& element : cut.elements) {
      const double measure =
          solid_->has_fractions() ? measures(element.volume).sum() : total_measure(element.volume);
      survey.elements.push_back({element.cluster, measure, element.touches});
    }
    survey.first_contact = cut.first_contact;
    if (cut.elements.size() > 1) {
      survey.contact_elements = cut.contacts;
    }
    first_cluster_[block + 1] = cut.cluster_count;
    plain_labels_[block] = cut.is_plain ? cut.elements[0].label : void_label;
  };
  parallel_for(blocks_.count(), survey_block, "Meshing");
  std::partial_sum(first_cluster_.begin(), first_cluster_.end(), first_cluster_.begin());
  find_faces(surveys);
  find_parts(surveys);
}

int Mesh::side_slot(int block, int side) const {
  const int axis = side / 2;
  if (side % 2 == 0) {
    return 3 * block + axis;
  }
  // Where x or y is not periodic, this leads to a slot on the far border, which has no faces.
  const Index& shape = blocks_.shape();
  Index next = point_at(block, shape) + unit(axis);
  next.head(2) *= (next < shape).head(2).cast<int>();
  const auto beyond = offset(next, shape);
  return static_cast<int>(next.z() < shape.z() ? 3 * beyond + axis : 2 * blocks_.count() + beyond);
}

void Mesh::find_faces(const std::vector<Survey>& surveys) {
  const Index& shape = blocks_.shape();
  const int count = blocks_.count();
  const int layer = std::min(count, shape.x() * shape.y());
  const auto plane = [&](int first, int side) {
    std::vector<ContactList> lists(layer);
    for (int i = 0; i < layer; ++i) {
      lists[i] = surveys[first + i].contacts(side);
    }
    return flatten(lists);
  };
  const auto under = unflatten(blocks_.neighbours().pass_up(plane(count - layer, 5)), layer);
  const auto over = unflatten(blocks_.neighbours().pass_down(plane(0, 4)), layer);

  // The blocks below and above a slot.
  const auto between = [&](int slot) -> std::array<int, 2> {
    if (slot >= 3 * count) {
      return {slot - 2 * count - layer, none};
    }
    const int axis = slot % 3;
    Index below = point_at(slot / 3, shape) - unit(axis);
    below.head(2) += shape.head(2) * (below < 0).head(2).cast<int>();
    return {below.z() < 0 ? none : static_cast<int>(offset(below, shape)), slot / 3};
  };

  struct Batch {
    std::vector<std::array<int, 2>> faces;
    ContactList contact_faces;
  };
  constexpr int batch_size = 2048;
  const int slots = 3 * count + layer;
  std::vector<Batch> batches((slots + batch_size - 1) / batch_size);
  first_face_.resize(slots + 1);
  first_contact_.resize(slots + 1);
  parallel_for(std::ssize(batches), [&](std::int64_t b) {
    for (int slot = b * batch_size; slot < std::min<int>(slots, (b + 1) * batch_size); ++slot) {
      const auto [below, above] = between(slot);
      const int axis = above == none ? 2 : slot % 3;
      if (below != none && above != none && surveys[below].elements.size() <= 1 &&
          surveys[above].elements.size() <= 1) {  // by far the most common
        if (surveys[above].first_contact[2 * axis + 1] > surveys[above].first_contact[2 * axis]) {
          batches[b].faces.push_back({first_cluster_[below], first_cluster_[above]});
          first_face_[slot + 1] = 1;
        }
        continue;
      }
      const SideFaces side(
          below == none ? under[above] : surveys[below].contacts(2 * axis + 1),
          above == none ? over[slot - 3 * count] : surveys[above].contacts(2 * axis));
      const auto cluster = [&](int block, std::uint32_t element) {
        return block == none ? none
                             : first_cluster_[block] + surveys[block].elements[element].cluster;
      };
      for (const auto& [lower, upper] : side.elements) {
        batches[b].faces.push_back({cluster(below, lower), cluster(above, upper)});
      }
      first_face_[slot + 1] = static_cast<int>(side.elements.size());
      if (side.elements.size() > 1) {
        batches[b].contact_faces.insert(batches[b].contact_faces.end(), side.of_contact.begin(),
                                        side.of_contact.end());
        first_contact_[slot + 1] = std::ssize(side.of_contact);
      }
    }
  });
  std::partial_sum(first_face_.begin(), first_face_.end(), first_face_.begin());
  std::partial_sum(first_contact_.begin(), first_contact_.end(), first_contact_.begin());
  faces_.reserve(first_face_.back());
  for (const Batch& batch : batches) {
    faces_.insert(faces_.end(), batch.faces.begin(), batch.faces.end());
    contact_faces_.insert(contact_faces_.end(), batch.contact_faces.begin(),
                          batch.contact_faces.end());
  }
}

void Mesh::find_parts(const std::vector<Survey>& surveys) {
  const Cuboid slab = blocks_.slab();
  Parts::Ends ends{
      {}, {}, slab.low.z() + slab.shape.z() == lattice().shape().z(), blocks_.neighbours()};
  std::vector<Parts::Link> links;
  links.reserve(faces_.size());
  for (int slot = 0; slot + 1 < std::ssize(first_face_); ++slot) {
    for (int face = first_face_[slot]; face < first_face_[slot + 1]; ++face) {
      const auto [below, above] = faces_[face];
      if (below == none || above == none) {
        (below == none ? ends.bottom : ends.top).push_back(std::max(below, above));
      } else {
        const int axis = slot % 3;
        const bool wraps =
            lattice().periodic[axis] && point_at(slot / 3, blocks_.shape())[axis] == 0;
        links.push_back({faces_[face], wraps ? axis : -1});
      }
    }
  }
  connectivity_ = Parts(cluster_count(), links, ends);

  Matrix sums = Matrix::Zero(2 + side_count, connectivity_.count());
  cluster_measures_.resize(cluster_count());
  for (std::size_t block = 0; block < surveys.size(); ++block) {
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

CutBlock Mesh::cut(int block, CutOptions options) const {
  std::array<std::span<const std::uint32_t>, side_count> faces;
  for (int side = 0; side < side_count; ++side) {
    const int slot = side_slot(block, side);
    faces[side] = {contact_faces_.data() + first_contact_[slot],
                   contact_faces_.data() + first_contact_[slot + 1]};
  }
  options.faces = &faces;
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
  const int length = mesh_->blocks().shape().x();
  const auto do_row = [&](std::int64_t row) {
    for (int block = row * length; block < (row + 1) * length; ++block) {
      if (has_any_of(block)) {
        body(row, block);
      }
    }
  };
  parallel_for(row_count(), do_row, task);
}

}  // namespace pixvem::volume
