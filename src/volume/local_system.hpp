#pragma once

#include <vector>

#include "algebra/cholesky.hpp"
#include "volume/model.hpp"
#include "volume/moments.hpp"
#include "volume/space.hpp"

namespace pixvem::volume {

/// What a part that no condition holds adds to a cluster's equations. See affine.hpp.
struct Restraint {
  const Matrix* spring_modes = nullptr;  ///< 4c × modes, held on the cluster's largest element
  const Matrix* body_force = nullptr;    ///< 4 × c
};

/// The polynomials of one element.
struct ElementField {
  int element;
  Frame frame;
  Matrix value;     ///< one column a component
  Matrix gradient;  ///< of one degree less, with columns as in FieldValues
};

/// The equations of a cluster. See docs/volumes.md for the form.
///
/// Its scalar unknowns are, in turn: the polynomials of its elements, which are condensed; those of
/// its faces; a probe for each boundary entry; the three entries of the mean gradient; and one for
/// the data. Component i of unknown j has the index c j + i. A probe is a constant added to its
/// entry's surroundings. Its value is 0, and its equation gives the flux through the entry. The
/// data's value is 1.
class LocalSystem {
 public:
  struct Face {
    int side;
    int face;
    Frame frame;
  };

  LocalSystem(const Solid& solid, const Model& model, const Space& space, const CutBlock& block,
              int cluster, const Restraint& restraint = {});

  const std::vector<Face>& faces() const { return faces_; }
  const std::vector<int>& entries() const { return entries_; }
  /// On the unknowns that are left after condensation.
  const Matrix& matrix() const { return condensed_; }
  /// ∫ |source| + ∫ |flux data|
  double load_size() const { return load_size_; }

  /// All unknowns, given those that are left: one row a scalar unknown, one column a component.
  Matrix complete(const Vector& left) const;
  std::vector<ElementField> fields(const Matrix& unknowns) const;
  /// The stabilisation's part of the energy.
  double penalty(const Matrix& unknowns) const;
  /// The work of the spring on each of its modes.
  Vector spring_forces(const Matrix& unknowns) const;

 private:
  friend class LocalBuilder;

  struct Polynomial {
    int element;
    Frame frame;
    Cholesky mass;  ///< of the monomials of degree k, which L⁻¹ makes orthonormal
    /// For each component, unknowns × (3 × orthonormal functions): the corrected gradient.
    std::vector<Matrix> gradients;
  };

  int components_;
  int polynomial_size_;
  std::vector<Polynomial> polynomials_;
  std::vector<Face> faces_;
  std::vector<int> entries_;
  std::vector<Matrix> stabilisation_;  // for each component
  Matrix spring_;
  Matrix response_;  // left × own: minus the own unknowns that each of the others brings about
  Cholesky own_factor_;
  bool is_symmetric_ = true;
  Matrix condensed_;
  double load_size_ = 0;
};

}  // namespace pixvem::volume
