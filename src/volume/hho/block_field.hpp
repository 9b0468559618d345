#pragma once

#include <memory>
#include <vector>

#include "volume/field/solution.hpp"
#include "volume/hho/assembler.hpp"

namespace pixvem::volume {

/// For each element of a block.
using ElementFields = std::shared_ptr<const std::vector<ElementField>>;

/// Of a block that has been built, from the global unknowns.
ElementFields element_fields(const Assembler& assembler, int block, const Assembler::Block& built,
                             const Matrix& x, int load_case);

BlockField block_field(const Assembler& assembler, int block, std::shared_ptr<const CutBlock> cut,
                       ElementFields fields);

}  // namespace pixvem::volume
