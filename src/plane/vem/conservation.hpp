#pragma once

#include "plane/vem/condensed_system.hpp"

namespace pixvem::plane {

/// Takes the rounding of condensation out of the identities that constants satisfy, on an element
/// with no reaction and no spring. `total_source` is that of its ElementSystem.
void restore_conservation(CondensedElement& condensed, const Matrix& total_source, const Mesh& mesh,
                          const Equation& equation, const Element& element);

}  // namespace pixvem::plane
