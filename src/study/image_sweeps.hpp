#pragma once

#include <functional>
#include <vector>

#include "study/property_study.hpp"

namespace pixvem {

struct SweepStep {
  std::vector<KeyedValue> varied;
  std::function<Job()> job;  ///< made when it is due, since it may hold an image of its own
};

/// Reads the image, and throws an InputError if some step cannot be taken.
std::vector<SweepStep> plan_sweep(const PropertyStudy& study);

}  // namespace pixvem
