#include "volume/solution.hpp"

namespace pixvem::volume {

Pieces Solution::quadrature(const Pieces& pieces) const {
  return degree > 0 ? gauss_points(pieces, degree + 1) : gauss_points(single_cells(pieces), 2);
}

}  // namespace pixvem::volume
