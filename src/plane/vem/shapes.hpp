#pragma once

#include <optional>
#include <vector>

#include "math/orthonormal_basis.hpp"
#include "plane/mesh/mesh.hpp"

namespace pixvem::plane {

/// Sorts the elements into shapes, each with one polynomial basis. Blocks away from the boundary
/// that agree in size, material and sides have one shape; any other element has its own.
class Shapes {
 public:
  Shapes(const Mesh& mesh, int order);

  int count() const { return static_cast<int>(first_element_.size()); }
  int of(int element) const { return shape_of_element_[element]; }
  int first_element(int shape) const { return first_element_[shape]; }
  bool is_repeated(int shape) const { return repeated_[shape]; }

  /// In the element's relative coordinates.
  const OrthonormalBasis& basis(int element) const { return *bases_[of(element)]; }

 private:
  std::vector<int> shape_of_element_;
  std::vector<int> first_element_;
  std::vector<bool> repeated_;
  std::vector<std::optional<OrthonormalBasis>> bases_;
};

/// Exact to degree 2k + 1, in the element's relative coordinates.
Quadrature element_quadrature(const Element& element, int order);

}  // namespace pixvem::plane
