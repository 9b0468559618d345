#pragma once

#include <memory>
#include <vector>

#include "volume/geometry/scan.hpp"
#include "volume/geometry/thin_walls.hpp"

// A grey image with no blur and no noise gives each voxel's share of material exactly. It then
// knows of gaps and throats less than half a voxel wide, which any contour would close.

namespace pixvem::volume {

/// Whether a grey scan of one material is such an image, with few walls so thin that their two
/// sides would mix. All ranks must ask together.
bool holds_fractions(const Scan& scan);

/// Each voxel's share of material, in such a scan or a restored one.
std::vector<float> read_shares(const Scan& scan, const Stack& stack);

struct Fractions {
  std::shared_ptr<const Stack> stack;  ///< labels every voxel that has any material
  std::vector<float> shares;
};

/// Those shares, with thin walls shut.
Fractions read_fractions(const Scan& scan, const Stack& stack, const Lattice& lattice,
                         WallSearch search);

}  // namespace pixvem::volume
