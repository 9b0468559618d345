#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string_view>
#include <vector>

#include "run/export/coverage.hpp"
#include "run/run.hpp"

namespace pixvem {

/// The fields of Law::outputs, the solution first.
using Outputs = std::vector<NamedValues>;

/// The outputs at no points: their names and numbers of columns.
Outputs output_layout(const Run& run);

/// The outputs for the solution `u` at points in pixel coordinates. Where the law has no value, as
/// at the tip of a singular coefficient, the derived fields are NaN.
Outputs outputs_at(const Run& run, int element, const Points& points, const FieldValues& u);

/// Takes the outputs at some samples of a lattice, one row each. Called from many threads.
using SampleSink = std::function<void(std::span<const std::int64_t> samples, const Outputs&)>;

/// Every sample in the elements' pixels, once.
void sample_pixels(const Run& run, const Lattice& lattice, const SampleSink& sink,
                   std::string_view task);

/// Every sample that has an owner; also those that lie in the pixels alone. The last value that
/// the sink gets for a sample is its owner's.
void sample_cells(const Run& run, const Lattice& lattice, const Owners& owners,
                  const SampleSink& sink, std::string_view task);

}  // namespace pixvem
