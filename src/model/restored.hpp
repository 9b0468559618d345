// When a domain's image is restored, and what it becomes: see docs/restoration.md.
#pragma once

#include <array>
#include <optional>

#include "model/domain.hpp"

namespace pixvem {

/// The two sides of a grey image's only threshold.
struct TwoPhases {
  double threshold;
  std::array<Label, 2> labels;  ///< of the dark one and the bright one
};

/// Of a surveyed domain. Nothing unless its selections cut grey values at one level.
std::optional<TwoPhases> two_phases(const Domain& domain);

/// Whether that threshold lies between the levels of a scanner that explains the image.
bool suits_restoration(const Domain& domain);

/// The domain with the restored image and selections of that. Throws an InputError if there is
/// none.
Domain restored(Domain domain);

}  // namespace pixvem
