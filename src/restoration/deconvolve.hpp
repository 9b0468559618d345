#pragma once

#include "restoration/tile.hpp"

namespace pixvem::restoration {

/// Approaches the shares 0 ≤ f ≤ 1 that minimise ½ ‖G f − seen‖² + λ TV(f), where G is a blur and λ
/// is proportional to the noise. Pixels that are NaN have no say.
Tile deconvolved(const Tile& seen, double blur, double noise, int steps);

}  // namespace pixvem::restoration
