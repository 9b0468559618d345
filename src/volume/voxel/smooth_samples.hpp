#pragma once

#include "volume/field/sampling.hpp"

namespace pixvem::volume {

/// What some samples are of: the field ũ + G x + offset of a load case.
struct SampledCase {
  int load_case;
  Vector offset;
  double error;  ///< relative, in the energy norm, as estimated
};

/// Gives the samples of a field on the cells of a staircase the detail that its large elements
/// lack, by a few steps of relaxation with a trilinear element on each cell. See docs/volumes.md.
///
/// It leaves them as they are if a law is not constant, or if the change would
/// be more than their own error, as when the elements are exact. All ranks must ask together.
void smooth_samples(const Body& body, const Model& model, const SampledCase& of,
                    VoxelSamples& samples);

}  // namespace pixvem::volume
