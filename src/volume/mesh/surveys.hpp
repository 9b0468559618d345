// What the blocks tell of themselves, so that a Mesh can join them.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "volume/mesh/block_grid.hpp"

namespace pixvem::volume {

/// A window that has contacts.
struct Joint {
  int side;
  int behind;
  std::uint32_t first_contact;
  std::uint32_t contacts;
  // The mesh fills these in. A joint has a first face on a lower side, and on top of the slab.
  int face_count = 0;
  int first_face = none;
};

/// Packed, because there are millions.
struct Survey {
  struct Item {
    int cluster;
    double measure;
    std::bitset<side_count> touches;
  };
  std::vector<Item> elements;
  std::vector<Joint> joints;
  ContactList contact_elements;  ///< empty if there is one element
  int cluster_count = 0;
  Label plain_label = void_label;
};

struct JointFaces {
  std::vector<std::array<std::uint32_t, 2>> elements;  ///< below and above each face
  ContactList of_contact;
};

/// Of this rank's blocks, and of the joints that its neighbours have with them.
class Surveys {
 public:
  Surveys(const Solid& solid, const BlockGrid& blocks);

  const Survey& operator[](int block) const { return surveys_[block]; }
  std::span<Joint> joints(int block) { return surveys_[block].joints; }

  /// They are the same for both blocks of a joint.
  void find_faces(int block, const Joint& joint, JointFaces& faces) const;
  int first_face(int block, const Joint& joint) const;

  /// The joints on top of the slab come in the order in which the rank above has them among its
  /// lower ones.
  using Visit = std::function<void(int block, Joint&)>;
  void for_each_lower_joint(const Visit& visit);
  void for_each_top_joint(const Visit& visit);

 private:
  void survey(const Solid& solid, const BlockGrid& blocks, int block);
  void exchange(const ranks::Neighbours& neighbours);
  /// As the block behind it has it.
  const Joint& opposite(int block, const Joint& joint) const;
  std::uint32_t element(int block, const Joint& joint, std::uint32_t contact) const;

  int own_;
  std::vector<Survey> surveys_;  // those of other ranks have only joints and contacts
};

}  // namespace pixvem::volume
