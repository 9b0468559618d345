#pragma once

#include <array>
#include <functional>
#include <span>
#include <vector>

#include "math/strided.hpp"
#include "volume/hho/local_system.hpp"

namespace pixvem::volume {

/// Most clusters of a scan are one element of whole cells, of an isotropic conductor with no source
/// and no condition, at the default order. This finds their matrices several times faster than a
/// LocalSystem would, with one in each lane of the vector registers.
class ConductorBatch {
 public:
  struct Member {
    int block;
    int cluster;  ///< within the block
  };

  /// `faces` has gaps, whose `face` is `none`. The matrix is laid out as LocalSystem::matrix().
  using Use = std::function<void(const Member&, std::span<const LocalSystem::Face> faces,
                                 const Strided& matrix)>;

  ConductorBatch(const Solid& solid, const Model& model);

  /// Takes a cluster that has no Restraint, if it is of that kind. There must be room.
  bool take(const Member& member, const CutBlock& cut, const Space& space);
  bool is_full() const { return std::ssize(members_) == capacity; }

  /// Empties the batch. Returns those members that rounding would spoil here, and are not used.
  std::vector<Member> condense(const Use& use);

 private:
  static constexpr int capacity = 8;
  static constexpr int degree = 3;
  static constexpr int most_faces_across = 4;  // along one axis
  static constexpr int most_faces = 3 * most_faces_across;

  /// A number for each member.
  using Values = std::array<double, capacity>;
  using MomentValues = std::array<Values, polynomial_count(3, degree + 1)>;

  /// All moments are of the monomials in the element's frame.
  struct Volume {
    MomentValues moments;
    std::array<Values, 3> inverse_reach;  // physical
    Values conductivity;
    Values penalty;  // τ / H
  };
  struct Face {
    MomentValues moments;
    Values sign;  // of the outward normal; 0 if the member has no such face
    // The face's own coordinate along an axis is (ξ − centre) × scale.
    std::array<Values, 3> centre;
    std::array<Values, 3> scale;
  };

  struct Products;
  template <int Width>
  class Kernel;

  int sole_element(const CutBlock& cut, int cluster) const;
  void measure(const CutBlock& cut, int element, double tau);

  Vec cell_size_;
  std::vector<double> conductivities_;  // by label; 0 for a material that does not suit
  std::vector<Member> members_;
  Volume volume_{};
  std::vector<Face> faces_;  // most_faces_across for each axis
  std::array<int, 3> face_counts_{};
  std::array<std::array<LocalSystem::Face, most_faces>, capacity> places_{};
  std::vector<Values> matrix_;
  Values cancellation_{};
};

}  // namespace pixvem::volume
