#pragma once

#include "model/law.hpp"
#include "model/method.hpp"
#include "volume/geometry/geometry.hpp"

namespace pixvem::volume {

/// What the memory of a solve depends on, apart from the geometry and the block.
struct Workload {
  Method method;
  Physics physics;
  int cases;
};

/// The most bytes that a rank will need. It errs on the high side: see docs/memory.md.
double estimate_memory(const Geometry& geometry, const Workload& work, double block);

/// Within the job's limit, beside what it holds already. All ranks must ask together.
bool fits_memory(const Geometry& geometry, const Workload& work, double block);

/// Throws a MemoryRefusal that names a setting that fits, unless this one does.
void require_memory(const Geometry& geometry, const Workload& work, double block);

}  // namespace pixvem::volume
