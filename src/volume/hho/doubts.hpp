// The energies from which the error of a solution is estimated: see docs/volumes.md.
#pragma once

#include <utility>

#include "volume/field/solution.hpp"
#include "volume/hho/assembler.hpp"

namespace pixvem::volume {

BlockDoubts block_doubts(const Assembler& assembler, const Matrix& x, int block);

/// Over the blocks of all ranks. On a large mesh it is estimated from a sample, which leans to the
/// blocks across which the solution changes most, and has all in which it changes a great deal.
/// The exposures come from the same blocks, since building those is most of the work.
std::pair<Doubts, Exposures> doubts_and_exposures(const Assembler& assembler, const Matrix& x);

}  // namespace pixvem::volume
