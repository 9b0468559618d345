#pragma once

#include <span>

#include "volume/field/model.hpp"
#include "volume/field/solution.hpp"

namespace pixvem::volume {

/// Adds what a block holds, given its field in each load case and the chance that it was drawn
/// with.
void add_exposures(const Body& body, const ExposureMeter& meter, int block,
                   std::span<const BlockField> fields, double chance, Exposures& total);

/// Over all blocks of all ranks.
Exposures measure_exposures(const Solved& solved, const Model& model);

}  // namespace pixvem::volume
