#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "model/computation.hpp"
#include "model/law.hpp"
#include "model/parts.hpp"
#include "plane/mesh/boundary_curve.hpp"
#include "plane/mesh/mesh.hpp"

namespace pixvem::plane {

/// A computed field, as polynomials on the elements of a mesh. Safe to share between threads.
class Solution {
 public:
  virtual ~Solution() = default;

  virtual const Mesh& mesh() const = 0;
  /// One for each macro edge: where the method took the boundary to be.
  virtual const std::vector<BoundaryCurve>& curves() const = 0;
  virtual int order() const = 0;
  virtual int components() const = 0;

  /// Whether it is one polynomial on each element.
  virtual bool is_polynomial() const { return true; }

  /// At points in pixel coordinates, which lie in the element or in its gap.
  virtual FieldValues evaluate(int element, const Points& points) const = 0;

  /// Whether an element's true cell differs from its pixels. If the surface cuts it to a sliver,
  /// its polynomial may be wild on the pixels, at next to no energy.
  bool has_gap(int element) const {
    return std::ranges::any_of(mesh().elements[element].sides,
                               [&](Side side) { return curves()[side.edge].has_gap(); });
  }

  /// A rule on an element's pixels that is exact for the field times a polynomial, up to the total
  /// degree 2n − 1.
  virtual Quadrature quadrature(int element, int n) const {
    return gauss_quadrature(mesh().elements[element].rectangles, n);
  }

  /// The same on the true cell: the pixels and the signed gap.
  Quadrature true_quadrature(int element, int n) const {
    return with_gaps(quadrature(element, n), mesh(), curves(), element, n);
  }
};

/// What a solver says of its work.
struct SolveReport {
  std::int64_t unknowns = 0;         ///< of the global system
  std::int64_t unknowns_active = 0;  ///< without the lazy ones, before condensation
  std::int64_t unknowns_full = 0;
  int stiffened_elements = 0;          ///< with a stronger penalty, or with Dirichlet data on Γ
  std::vector<int> fallback_elements;  ///< with a correction that stops short of the surface
  std::vector<FloatingPartReport> floating_parts;
  Matrix boundary_flux;  ///< entries × components: ∫ σ n
  std::optional<double> condition_number;

  Seconds seconds;
};

struct Solved {
  std::shared_ptr<const Solution> solution;
  SolveReport report;
};

}  // namespace pixvem::plane
