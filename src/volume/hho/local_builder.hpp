#pragma once

#include <algorithm>
#include <vector>

#include "volume/hho/local_system.hpp"

namespace pixvem::volume {

/// Pieces on which some data are constant: the given ones, or else their Gauss points.
class DataPoints {
 public:
  DataPoints(const Pieces& pieces, bool is_constant, int n)
      : points_(is_constant ? Pieces() : gauss_points(pieces, n)),
        pieces_(is_constant ? pieces : points_) {}
  const Pieces& operator*() const { return pieces_; }

 private:
  Pieces points_;
  const Pieces& pieces_;
};

/// Sums the terms of a LocalSystem. For each element the corrected gradient G is first held as its
/// moments against the monomials, to which each piece of boundary adds ∫ (û − u) q n, where û is
/// the value that the face, the neighbour or the data ask for.
class LocalBuilder {
 public:
  LocalBuilder(const Solid& solid, const Model& model, const Space& space, const CutBlock& block,
               int cluster, LocalSystem& system);
  void add_boundaries();
  void add_volumes(const Restraint& restraint);

  /// On a curved cell, quadrature obeys the divergence theorem only to some digits. Taking away
  /// ∫ div(σ(u)ᵀ v) − ∮ σ(u) n · v, as quadrature sees it, keeps polynomial solutions exact.
  void remove_quadrature_defect();
  void condense(LocalSystem::Purpose purpose);

 private:
  struct Member {
    double measure = 0;
    Matrix tensor;  ///< C with λ in it, at `points`, or in one row if it is constant
    Pieces points;
    double scale = 0;    ///< the size of C
    double penalty = 0;  ///< τ × scale / H
    double wall_penalty = 0;
    Vec across{1, 1, 1};  ///< along each axis, the share of `scale` that acts
  };

  /// The equations of component i in the unknowns of component j. While the system is symmetric,
  /// only the lower triangle of the whole matrix counts.
  Eigen::Block<Matrix> part(int i, int j) { return matrix_.block(i * n_, j * n_, n_, n_); }

  /// A range of the scalar unknowns.
  struct Range {
    int first;
    int count;
  };
  /// Some rows and columns of each part, ordered by component.
  Matrix gather(Range rows, Range columns);
  void keep_condensed(Matrix by_component);

  const Element& element(int m) const { return block_.elements[system_.polynomials_[m].element]; }
  const Frame& frame(int m) const { return system_.polynomials_[m].frame; }
  Vec physical_reach(int m) const { return frame(m).reach * lattice_.cell_size(); }
  int entry_of(int i, int a, int j, int b) const { return 3 * c_ * (3 * i + a) + 3 * j + b; }
  int probe_of(int entry) const {
    return first_probe_ +
           static_cast<int>(std::ranges::find(system_.entries_, entry) - system_.entries_.begin());
  }
  Matrix& wall_penalty(int i);
  Matrix::ColsBlockXpr gradient(int m, int i, int axis) {
    return system_.polynomials_[m].gradients[std::min(i, gradient_count_ - 1)].middleCols(
        axis * lower_size_, lower_size_);
  }
  Vector values_of(const Field& field, const Pieces& pieces, bool on_surface) const;
  void lay_out(int cluster);
  void measure_element(std::size_t m, double tau);

  /// û − u is the face's polynomial minus the element's, projected on the face's. Returns their
  /// count.
  int add_opening(const Opening& opening, int first);

  /// û is a mean of the two polynomials that leans to the stiffer or smaller element, so the form
  /// is robust at any contrast.
  void add_interface(const Interface& interface);

  /// Where materials touch with a resistance R, the jump s across them is an unknown of its own. It
  /// is taken off û − u, and adds ∫ s² / R. So the form holds for any R, however small.
  double resistance_at(const Opening& opening) const;
  double resistance_at(const Interface& interface) const;

  /// The moments of u − probe − g data against a basis, with a weight: unknowns × basis.
  Matrix excess(const Wall& wall, const Pieces& pieces, const Vector& weight, const Vector& g,
                Monomials against) const;

  /// ∫ weight (u − probe − g data)², as a matrix.
  Matrix squared_excess(const Wall& wall, const Pieces& pieces, const Vector& weight,
                        const Vector& g) const;
  void add_dirichlet(const Wall& wall, int i, const Field& value);

  /// (robin u − g, v − probe)
  void add_flux(const Wall& wall, int i, const Condition& condition);
  void add_load(int i, const Vector& load);

  /// ∫ weight φ ψ for the orthonormal functions, with a weight for each of some pieces.
  Matrix weighted_mass(int m, const Pieces& pieces, const Vector& weight) const;

  /// Turns the moments of G into its coefficients, and adds ∇u.
  void complete_gradient(int m);

  /// (C G u, G v)
  void add_energy(int m);
  void add_reaction_and_source(int m, const Restraint& restraint);

  /// ∫ monomial × (1, x, y, z)
  Matrix affine_moments(int m, const Cuboid& cells) const;

  /// stiffness × ‖the part of u along the modes‖², on the largest element.
  void add_spring(const Restraint& restraint);

  /// With outward normals.
  Pieces boundary_of(int m) const;

  const Lattice& lattice_;
  const Model& model_;
  const CutBlock& block_;
  LocalSystem& system_;
  bool is_exact_;
  double least_wall_penalty_;
  int c_;
  int degree_;
  int face_degree_;
  Monomials basis_;
  Monomials lower_;
  int size_;
  int lower_size_;
  std::vector<int> member_of_;  // for each element of the block
  std::vector<Member> members_;
  int gradient_count_ = 1;
  int own_ = 0;
  int next_jump_ = 0;  // the first of those unknowns that has no interface yet
  int first_probe_ = 0;
  int n_ = 0;
  Matrix matrix_;
};

}  // namespace pixvem::volume
