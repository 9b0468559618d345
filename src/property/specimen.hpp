#pragma once

#include <functional>

#include "property/experiment.hpp"
#include "property/materials.hpp"

namespace pixvem {

/// An image with its materials, on which experiments can be run.
using Specimen = std::function<Response(const Experiment&)>;

/// With the elements for volumes. A 2D image counts as a slab in plane strain.
Specimen volume_specimen(const Problem& problem, const MaterialTable& materials);

/// With the elements for 2D problems, which follow a recovered boundary more closely.
Specimen plane_specimen(const Problem& given, const MaterialTable& materials);

}  // namespace pixvem
