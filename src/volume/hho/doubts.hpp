// The energies from which the error of a solution is estimated: see docs/volumes.md.
#pragma once

#include <unordered_map>

#include "volume/field/solution.hpp"
#include "volume/hho/block_field.hpp"

namespace pixvem::volume {

struct SampledBlocks {
  Doubts doubts;
  double doubt_spread;  ///< as in Solved
  Exposures exposures;
  /// Of a solid's only load case, by block. Its failure load needs them again, and they are dear.
  std::unordered_map<int, ElementFields> fields;
};

BlockDoubts block_doubts(const Assembler& assembler, const Matrix& x, int block);

/// Over the blocks of all ranks. On a large mesh it is estimated from a sample, which leans to the
/// blocks across which the solution changes most, and has all in which it changes a great deal.
/// The exposures come from the same blocks, since building those is most of the work.
SampledBlocks sample_blocks(const Assembler& assembler, const Matrix& x);

}  // namespace pixvem::volume
