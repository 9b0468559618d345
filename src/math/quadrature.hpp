#pragma once

#include "math/dense.hpp"

namespace pixvem {

struct Quadrature {
  Points points;
  Vector weights;
};

/// A rule on [0, 1], with its nodes in rising order.
struct Rule {
  Vector nodes;
  Vector weights;
  /// Maps a polynomial's values at the nodes to those of its derivative.
  Matrix derivative;

  int size() const { return static_cast<int>(nodes.size()); }
};

inline constexpr int max_rule_size = 16;

/// n points, exact to degree 2n − 1.
const Rule& gauss(int n);

/// n ≥ 2 points, both ends among them, exact to degree 2n − 3.
const Rule& gauss_lobatto(int n);

/// Entry (i, j) is the Lagrange polynomial of nodes[j] at x[i].
Matrix lagrange_values(const Vector& nodes, const Vector& x);

}  // namespace pixvem
