#include "flow/calibration.hpp"

#include <algorithm>

namespace pixvem::flow::calibration {

double error_of(double share_at_walls, const Box& box, const ThinShares& thin) {
  const Vec sides = box.lattice.cell_size();
  const double stretch =
      sides.head(box.dimension).maxCoeff() / sides.head(box.dimension).minCoeff();
  // Smooth walls have no singular corners, unless they are thin.
  const double factor = box.is_smooth ? 0.6 + 4 * thin.gaps : 1;
  return factor * stretch * 0.09 * share_at_walls / (1.12 - std::min(share_at_walls, 1.0));
}

}  // namespace pixvem::flow::calibration
