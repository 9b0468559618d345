#pragma once

#include <functional>
#include <memory>
#include <utility>
#include <vector>

#include "model/method.hpp"
#include "plane/mesh/mesh.hpp"
#include "plane/mesh/trace_boundary.hpp"
#include "plane/vem/guard.hpp"
#include "plane/vem/shapes.hpp"
#include "plane/vem/skeleton_space.hpp"

namespace pixvem::plane {

/// The scalar virtual element space on a mesh, with its corrected boundary.
struct Space {
  Space(std::shared_ptr<const Mesh> on, const Surface* surface, Method options,
        const std::function<EdgeRole(const MacroEdge&)>& role)
      : mesh(std::move(on)),
        method(std::move(options)),
        curves(trace_boundary(*mesh, surface, method.order, method.correction)),
        shapes(*mesh, method.order),
        guards(guard_elements(*mesh, shapes, curves, method, role)),
        skeleton(*mesh, curves, shapes, method) {}

  std::shared_ptr<const Mesh> mesh;
  Method method;
  std::vector<BoundaryCurve> curves;
  Shapes shapes;
  std::vector<Guard> guards;
  SkeletonSpace skeleton;
};

}  // namespace pixvem::plane
