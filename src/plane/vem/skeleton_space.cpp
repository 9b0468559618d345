#include "plane/vem/skeleton_space.hpp"

#include <algorithm>

#include "base/parallel.hpp"
#include "plane/vem/edge_nodes.hpp"

namespace pixvem::plane {
namespace {

/// Directions this small are rounding: on a straight edge most polynomials have the same trace.
constexpr double rank_tolerance = 1e-14;

Matrix trace_basis(const Element& element, const OrthonormalBasis& basis,
                   const BoundaryCurve& curve) {
  const Vector root = curve.weights.cwiseSqrt();
  const Matrix traces = scale_rows(root, basis.values(element.relative(curve.surface())));
  return scale_rows(root.cwiseInverse(), orthonormal_range(traces, 10 * rank_tolerance));
}

/// The nodes on an element's boundary and interface edges that no other element has.
int private_node_count(const Mesh& mesh, const Element& element, int order) {
  int nodes = 0;
  int ends = 0;
  for (const Side side : element.sides) {
    if (!mesh.is_interior(side)) {
      nodes += interior_node_count(mesh.edges[side.edge], order);
      for (const int vertex : mesh.edges[side.edge].vertices[side.index]) {
        ends += !mesh.vertices[vertex].shared;
      }
    }
  }
  return nodes + ends / 2;
}

}  // namespace

SkeletonSpace::SkeletonSpace(const Mesh& mesh, std::span<const BoundaryCurve> curves,
                             const Shapes& shapes, const Method& method)
    : edge_bases_(mesh.edges.size()) {
  const int order = method.order;
  parallel_for(std::ssize(mesh.edges), [&](std::int64_t e) {
    const MacroEdge& edge = mesh.edges[e];
    const OrthonormalBasis& basis = shapes.basis(edge.elements[0]);
    if (edge.kind == MacroEdge::Kind::interface) {
      edge_bases_[e] = trace_basis(mesh.elements[edge.elements[0]], basis, curves[e]);
    } else if (edge.kind == MacroEdge::Kind::interior && method.eliminate_lazy &&
               interior_node_count(edge, order) > active_bound(order)) {
      const EdgeNodes nodes = edge_nodes(mesh, {static_cast<int>(e), 0}, basis);
      edge_bases_[e] = orthonormal_range(nodes.scaled_interior_table(), rank_tolerance);
    }
  });

  for (const Vertex& vertex : mesh.vertices) {
    vertex_index_.push_back(vertex.shared ? size_++ : none);
  }
  for (std::size_t e = 0; e < mesh.edges.size(); ++e) {
    edge_start_.push_back(size_);
    const bool nodal =
        mesh.edges[e].kind == MacroEdge::Kind::interior && edge_bases_[e].size() == 0;
    size_ += nodal ? interior_node_count(mesh.edges[e], order) : edge_bases_[e].cols();
  }
  edge_start_.push_back(size_);
  if (!method.eliminate_lazy) {
    boundary_start_.push_back(size_);
    for (const Element& element : mesh.elements) {
      boundary_start_.push_back(size_ += private_node_count(mesh, element, order));
    }
  }
  count_unknowns(mesh, order);
}

void SkeletonSpace::count_unknowns(const Mesh& mesh, int order) {
  full_size_ = active_size_ =
      std::ssize(mesh.vertices) + std::ssize(mesh.elements) * polynomial_count(2, order - 2);
  for (int e = 0; e < std::ssize(mesh.edges); ++e) {
    const bool is_interface = mesh.edges[e].kind == MacroEdge::Kind::interface;
    const int nodes = interior_node_count(mesh.edges[e], order);
    const int active = std::min(nodes, active_bound(order));
    full_size_ += is_interface ? 2 * nodes + count(e) : nodes;
    active_size_ += is_interface ? 2 * active + count(e) : active;
  }
}

Layout SkeletonSpace::layout(const Mesh& mesh, int element) const {
  const std::vector<Side>& sides = mesh.elements[element].sides;
  Layout layout;
  const auto local_vertex = [&](Side side, int end) {
    const MacroEdge& edge = mesh.edges[side.edge];
    const int vertex = edge.vertices[side.index][end];
    if (!mesh.vertices[vertex].shared) {
      return none;
    }
    const GridPoint& corner = end == 0 ? edge.corners.front() : edge.corners.back();
    const SharedUnknown unknown{
        vertex_index_[vertex],
        to_point(corner) + mesh.offset(side) - to_point(mesh.vertices[vertex].position)};
    const auto seen = std::ranges::find_if(layout.shared, [&](const SharedUnknown& other) {
      return other.index == unknown.index && other.period == unknown.period;
    });
    const int local = static_cast<int>(seen - layout.shared.begin());
    if (seen == layout.shared.end()) {
      layout.shared.push_back(unknown);
    }
    return local;
  };
  const auto append = [&](std::int64_t begin, std::int64_t end, const Point& period) {
    for (std::int64_t index = begin; index < end; ++index) {
      layout.shared.push_back({index, period});
    }
  };

  for (const Side side : sides) {
    layout.ends.push_back({local_vertex(side, 0), local_vertex(side, 1)});
  }
  for (const Side side : sides) {
    layout.first.push_back(static_cast<int>(layout.shared.size()));
    append(edge_start_[side.edge], edge_start_[side.edge + 1], mesh.offset(side));
  }
  if (!boundary_start_.empty()) {
    append(boundary_start_[element], boundary_start_[element + 1], {0, 0});
  }
  return layout;
}

}  // namespace pixvem::plane
