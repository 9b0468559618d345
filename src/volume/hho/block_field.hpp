#pragma once

#include "volume/field/solution.hpp"
#include "volume/hho/assembler.hpp"

namespace pixvem::volume {

/// The polynomials on a block that has been built, from the global unknowns `x`.
BlockField block_field(const Assembler& assembler, int block, const Assembler::Block& built,
                       const Matrix& x, int load_case);

}  // namespace pixvem::volume
