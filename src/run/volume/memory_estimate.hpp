#pragma once

#include "run/volume/domain.hpp"

namespace pixvem::volume {

/// What the memory of a solve depends on, apart from the domain and the block.
struct Workload {
  bool is_voxel_method;
  int order;
  int components;
  int cases;
  bool samples_fields;
};

/// The most bytes that a rank will need. It errs on the high side: see docs/performance.md.
double estimate_memory(const Domain& domain, const Workload& work, double block);

/// The bytes that each rank may take: `gigabytes`, or else its share of what is free.
double memory_limit(std::optional<double> gigabytes);

/// Throws an InputError that names a setting that fits, unless this one does.
void require_memory(const Domain& domain, const Workload& work, double block, double limit);

}  // namespace pixvem::volume
