#pragma once

#include <vector>

#include "linear/frontal_solver.hpp"
#include "plane/vem/element_system.hpp"
#include "plane/vem/floating_parts.hpp"
#include "plane/vem/space.hpp"

namespace pixvem::plane {

/// An ElementSystem without the unknowns that the element alone has: matrix u = load (1, m).
struct CondensedElement {
  Matrix matrix;
  Matrix load;
  Matrix output;  ///< acts on (u, 1, m)
  Vector shared_one;
  double load_size = 0;
};

/// The global system on the skeleton, with what recovers the elements' outputs from its solution.
class CondensedSystem {
 public:
  CondensedSystem(const Space& space, const Equation& equation,
                  const std::vector<FloatingPart>& floating_parts);

  SparseMatrix assemble_matrix() const;
  FrontalSolver factorise(const Mesh& mesh) const;

  /// The outputs of every element, given the source moments; both have one column an element.
  Matrix solve(const FrontalSolver& solver, const Matrix& moments) const;

  const CondensedElement& of(int element) const { return systems_[system_of_element_[element]]; }

  /// The share of the work on elements that went into eliminating lazy unknowns.
  double elimination_share() const { return elimination_share_; }

 private:
  void condense_elements(const Space& space, const Equation& equation,
                         const std::vector<FloatingPart>& floating_parts);
  void number_unknowns(const Space& space, const Equation& equation);

  std::int64_t size_;
  std::vector<CondensedElement> systems_;
  std::vector<int> system_of_element_;
  std::vector<Unknowns> unknowns_;
  /// What an element across a periodic side adds to the global unknowns; mostly empty.
  std::vector<Vector> jumps_;
  double elimination_share_ = 0;
};

}  // namespace pixvem::plane
