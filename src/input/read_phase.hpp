// One material of a property, from the text of its flags: see docs/materials.md.
#pragma once

#include <string_view>

#include "model/phase.hpp"

namespace pixvem {

/// From the constants of --material. Its modulus is 0 for void.
Phase read_phase(std::string_view constants, Physics physics);

/// From turns about the image's axes in degrees, as in "z:30,x:10", or from a matrix row by row.
Eigen::Matrix3d read_rotation(std::string_view text);

/// Whether it is the same in all directions across its first axis.
bool is_transversely_isotropic(const Phase& phase);

}  // namespace pixvem
