// Where exact shapes are too thin for pixels, in any dimension.
#pragma once

#include <vector>

#include "model/domain.hpp"

namespace pixvem {

/// A cross-section of a thin piece of one label, in pixel coordinates.
struct ThinPlace {
  Label label;
  Eigen::Vector3d centre;
  Eigen::Vector3d normal;  ///< across the piece
  double thickness;
};

/// Places, about a pixel apart, at which the void or a material is less than `thick` pixels thick:
/// slits, layers, necks and specks. A short tip of a thicker part, as at a corner or a tangency, is
/// left out. A piece is found if its level set dips towards it at the nearest pixel centres.
std::vector<ThinPlace> find_thin_places(const Domain& domain, double thick);

}  // namespace pixvem
