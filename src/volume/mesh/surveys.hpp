// What the blocks tell of themselves, so that a Mesh can join them.
#pragma once

#include <functional>
#include <vector>

#include "volume/mesh/block_grid.hpp"

namespace pixvem::volume {

/// A window that has contacts.
struct Joint {
  int side;
  int behind;
  std::uint32_t first_contact;
  std::uint32_t contacts;
  // Of a joint on a lower side, or on top of the slab, once the mesh has numbered its faces.
  int first_face = none;
  int face_count = 0;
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

  /// The same for both blocks of a joint. Valid until the next call.
  const JointFaces& faces(int block, const Joint& joint);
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
  JointFaces faces_;
};

}  // namespace pixvem::volume
