#pragma once

#include <vector>

#include "math/cholesky.hpp"
#include "volume/field/model.hpp"
#include "volume/field/moments.hpp"
#include "volume/hho/space.hpp"

namespace pixvem::volume {

/// What a part that no condition holds adds to a cluster's equations. See affine.hpp.
struct Restraint {
  const Matrix* spring_modes = nullptr;  ///< 4c × modes, held on the cluster's largest element
  const Matrix* body_force = nullptr;    ///< 4 × c
  Cuboid cells{};                        ///< the block as those two see it: see Mesh::unwrapped

  bool is_free() const { return spring_modes == nullptr && body_force == nullptr; }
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
/// Its scalar unknowns are, in turn: the polynomials of its elements and of the jumps at contacts,
/// which are condensed; those of its faces; a probe for each boundary entry; the three entries of
/// the mean gradient; and one for the data. Among those that are left, component i of unknown j has
/// the index c j + i. A probe is a constant added to its entry's surroundings. Its value is 0, and
/// its equation gives the flux through the entry. The data's value is 1.
class LocalSystem {
 public:
  struct Face {
    int side;
    int face;
    Frame frame;
  };

  /// Fields need no matrix(), which is a third of the work.
  enum class Purpose { assembly, fields };

  LocalSystem(const Solid& solid, const Model& model, const Space& space, const CutBlock& block,
              int cluster, const Restraint& restraint, Purpose purpose);

  const std::vector<Face>& faces() const { return faces_; }
  const std::vector<int>& entries() const { return entries_; }
  /// The unknowns that are left after condensation, and the matrix on them.
  Eigen::Index left_count() const { return coupling_.rows(); }
  const Matrix& matrix() const { return condensed_; }
  /// ∫ |source| + ∫ |flux data|
  double load_size() const { return load_size_; }

  /// All unknowns, given those that are left: one row a scalar unknown, one column a component.
  Matrix complete(const Vector& left) const;
  std::vector<ElementField> fields(const Matrix& unknowns) const;
  /// The stabilisation's part of the energy.
  double penalty(const Matrix& unknowns) const;
  /// Σ weight ∫ |σ e|² / scale over the axes e, with weights for each of the block's elements. With
  /// weights of 1, that is about the energy.
  double weighted_energy(const Matrix& unknowns, const std::vector<Vec>& weights) const;
  /// The work of the spring on each of its modes.
  Vector spring_forces(const Matrix& unknowns) const;

 private:
  friend class LocalBuilder;

  struct Polynomial {
    int element;
    Frame frame;
    Cholesky mass;  ///< of the monomials of degree k, which L⁻¹ makes orthonormal
    /// unknowns × (3 × orthonormal functions): the corrected gradient. There is one for each
    /// component if Dirichlet walls tell them apart, and else one for all.
    std::vector<Matrix> gradients;
    double scale = 0;   ///< the size of C
    double lambda = 0;  ///< and of λ

    const Matrix& gradient(int i) const { return gradients[gradients.size() > 1 ? i : 0]; }
  };

  int components_;
  int polynomial_size_;
  std::vector<Polynomial> polynomials_;
  std::vector<Face> faces_;
  std::vector<int> entries_;
  Matrix jumps_;                        // the penalty on faces is the square of jumpsᵀ u
  std::vector<Matrix> wall_penalties_;  // and on walls and interfaces, for each component, if any
  Matrix spring_;
  // The own unknowns are −own_block⁻¹ couplingᵀ times the others, both ordered by component.
  Matrix coupling_;
  Cholesky own_factor_;  // of the own block, if it is symmetric; else the coupling includes it
  bool is_symmetric_ = true;
  Matrix condensed_;
  double load_size_ = 0;
};

}  // namespace pixvem::volume
