#pragma once

#include <string_view>

#include "model/equation.hpp"
#include "model/fields.hpp"
#include "plane/field/coverage.hpp"

namespace pixvem::plane {

/// Evaluates the outputs of a solution. Where the law has no value, as at the tip of a singular
/// coefficient, the derived ones are NaN.
struct Sampler {
  const Solution& solution;
  const Equation& equation;

  /// For the values `u` at points of an element, in pixel coordinates.
  Outputs outputs(int element, const Points& points, const FieldValues& u) const;

  /// One output at any points in pixel coordinates; NaN outside the true domain.
  Matrix at(std::size_t output, const Points& points) const;

  /// Every sample in the elements' pixels, once.
  void on_pixels(const SampleGrid& lattice, const GridSamples::Sink& sink,
                 std::string_view task) const;

  /// Every sample that has an owner; also those that lie in the pixels alone. The last value that
  /// the sink gets for a sample is its owner's.
  void on_true_cells(const SampleGrid& lattice, const Owners& owners, const GridSamples::Sink& sink,
                     std::string_view task) const;
};

}  // namespace pixvem::plane
