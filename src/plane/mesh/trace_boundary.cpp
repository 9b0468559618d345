#include "plane/mesh/trace_boundary.hpp"

#include <algorithm>
#include <cstdlib>
#include <optional>
#include <utility>

#include "base/parallel.hpp"
#include "plane/mesh/corners.hpp"

namespace pixvem::plane {
namespace {

/// A surface that meets the image's border at a flat angle does so far from its staircase.
constexpr double border_reach = 6;

/// Where the staircase's vertex at a junction goes.
struct JunctionShift {
  Point shift{0, 0};
  bool on_surface = false;
  Point normal{0, 0};
};

/// The point where several surfaces meet, by least squares on their distances.
JunctionShift meeting_point(const Surface& surface, const Point& x,
                            const std::vector<LabelPair>& pairs) {
  Point shift(0, 0);
  for (int iteration = 0; iteration < 20; ++iteration) {
    Matrix normals(pairs.size(), 2);
    Vector distances(pairs.size());
    for (int i = 0; i < std::ssize(pairs); ++i) {
      const LevelSample sample = surface.level(x + shift, pairs[i]);
      normals.row(i) = sample.gradient.normalized();
      distances[i] = sample.value / sample.gradient.norm();
    }
    const Point step = solve(inner(normals, normals), inner(normals, distances));
    shift -= step;
    if (!(shift.norm() < surface_reach / 2)) {
      break;
    }
    if (step.norm() < 1e-9) {
      return {shift, true};
    }
  }
  return {};
}

struct EdgeEnd {
  const MacroEdge* edge;
  int end;

  Point position() const { return to_point(end == 0 ? edge->corners[0] : edge->corners.back()); }
  Point along() const {
    const GridPoint& next = edge->corners[end == 0 ? 1 : edge->corners.size() - 2];
    return (to_point(next) - position()).normalized();
  }
};

JunctionShift junction_shift(const Mesh& mesh, const Surface& surface, std::vector<EdgeEnd> ends) {
  const auto straight =
      std::ranges::partition(ends, [](const EdgeEnd& end) { return end.edge->tag.curved; });
  const auto curved_count = std::ssize(ends) - std::ssize(straight);
  if (curved_count == 0) {
    return {};
  }
  const Point x = ends[0].position();
  std::vector<LabelPair> pairs;
  for (int i = 0; i < curved_count; ++i) {
    const auto [a, b] = mesh.labels(*ends[i].edge);
    if (const LabelPair pair{std::max(a, b), std::min(a, b)};
        std::ranges::count(pairs, pair) == 0) {
      pairs.push_back(pair);
    }
  }
  if (pairs.size() > 1) {
    return straight.empty() ? meeting_point(surface, x, pairs) : JunctionShift{};
  }
  std::optional<SurfacePoint> target;  // stays empty where two pixels touch at a corner
  if (!straight.empty()) {
    target = surface.intersect(x, straight.front().along(), pairs[0], border_reach);
  } else if (curved_count == 2) {
    target = surface.closest(x, pairs[0], surface_reach);
  }
  return target ? JunctionShift{target->position - x, true, target->normal} : JunctionShift{};
}

std::vector<JunctionShift> junction_shifts(const Mesh& mesh, const Surface* surface) {
  std::vector<JunctionShift> shifts(mesh.junction_count);
  if (surface == nullptr) {
    return shifts;
  }
  std::vector<std::vector<EdgeEnd>> ends(mesh.junction_count);
  for (const MacroEdge& edge : mesh.edges) {
    for (int end = 0; end < 2 && edge.kind != MacroEdge::Kind::interior; ++end) {
      ends[mesh.vertices[edge.vertices[0][end]].junction].push_back({&edge, end});
    }
  }
  parallel_for(mesh.junction_count,
               [&](std::int64_t j) { shifts[j] = junction_shift(mesh, *surface, ends[j]); });
  return shifts;
}

/// The closest point of the surface that a face with this normal stands for.
std::optional<SurfacePoint> closest_facing(const Surface* surface, LabelPair sides, const Point& x,
                                           const Point& normal) {
  const auto target = surface != nullptr ? surface->closest(x, sides, surface_reach) : std::nullopt;
  return target && target->normal.dot(normal) > least_alignment ? target : std::nullopt;
}

/// `surface` is null for a straight edge, which only stretches to meet its neighbours.
std::vector<Foothold> find_footholds(const Mesh& mesh, const MacroEdge& edge,
                                     const Surface* surface,
                                     const std::vector<JunctionShift>& junctions) {
  std::vector<Foothold> footholds{{to_point(edge.corners[0])}};
  for (const GridPoint& corner : edge.corners) {
    const Point step = (to_point(corner) - footholds.back().vertex).normalized();
    while (footholds.back().vertex != to_point(corner)) {
      footholds.push_back({footholds.back().vertex + step});
    }
  }
  for (std::size_t i = 1; i + 1 < footholds.size(); ++i) {
    const Point x = footholds[i].vertex;
    const Point normal = face_normal(footholds[i - 1], footholds[i]);
    if (const auto target = closest_facing(surface, mesh.labels(edge), x, normal)) {
      footholds[i] = {x, target->position - x, target->normal, true};
    }
  }
  for (int end = 0; end < 2; ++end) {
    const JunctionShift& junction = junctions[mesh.vertices[edge.vertices[0][end]].junction];
    Foothold& foothold = end == 0 ? footholds.front() : footholds.back();
    foothold = {foothold.vertex, junction.shift, junction.normal, junction.on_surface};
  }
  return footholds;
}

/// Fills in a curve face by face.
class Tracer {
 public:
  Tracer(const std::vector<Foothold>& footholds, const Surface* surface, LabelPair sides,
         int face_nodes)
      : footholds_(footholds), surface_(surface), sides_(sides), rule_(gauss_lobatto(face_nodes)) {
    const int size = face_count() * face_nodes;
    curve_.face_nodes = face_nodes;
    curve_.weights = rule_.weights.replicate(face_count(), 1);
    for (Points* points : {&curve_.staircase, &curve_.staircase_normal, &curve_.shift,
                           &curve_.true_normal, &curve_.data_offset}) {
      points->setZero(size, 2);
    }
  }

  BoundaryCurve trace(Correction correction) && {
    for (int face = 0; face < face_count(); ++face) {
      trace_face(face, footholds_[face], footholds_[face + 1]);
    }
    curve_.ray = curve_.shift;
    if (correction == Correction::bdt && surface_ != nullptr) {
      make_rays_parallel();
    } else if (correction == Correction::off) {
      std::swap(curve_.shift, curve_.data_offset);
      curve_.ray.setZero();
    }
    curve_.update_surface_normal();
    return std::move(curve_);
  }

 private:
  int face_count() const { return static_cast<int>(footholds_.size()) - 1; }
  Point tangent(int face) const { return footholds_[face + 1].vertex - footholds_[face].vertex; }
  Point normal(int face) const { return face_normal(footholds_[face], footholds_[face + 1]); }

  /// A face that was moved towards a corner may stand for a side with any normal.
  std::optional<SurfacePoint> closest(const Point& x, int face) const {
    const bool is_moved = footholds_[face].is_moved || footholds_[face + 1].is_moved;
    return closest_facing(surface_, sides_, x, is_moved ? Point(0, 0) : normal(face));
  }

  /// Each node goes to the point of Γ closest to the chord between the face's two shifted ends. A
  /// face with an end off Γ keeps the chord.
  void trace_face(int face, const Foothold& start, const Foothold& finish) {
    bool lost = surface_ != nullptr && !start.on_surface && !finish.on_surface;
    for (int i = 0; i < rule_.size(); ++i) {
      const double s = rule_.nodes[i];
      const Point x = start.vertex + s * tangent(face);
      const Point on_chord = x + (1 - s) * start.shift + s * finish.shift;
      const auto target = closest(on_chord, face);
      const bool bends = target && start.on_surface && finish.on_surface && 0 < s && s < 1;
      const bool at_corner =
          (i == 0 && start.at_corner) || (i + 1 == rule_.size() && finish.at_corner);
      lost = lost || (surface_ != nullptr && !target && !at_corner);

      const int row = face * rule_.size() + i;
      curve_.staircase.row(row) = x;
      curve_.staircase_normal.row(row) = rule_.weights[i] * normal(face);
      curve_.shift.row(row) = (bends ? target->position : on_chord) - x;
      curve_.true_normal.row(row) = target ? target->normal : normal(face);
    }
    curve_.lost_faces += lost;
    if (start.at_corner) {
      extrapolate_normal(face * rule_.size(), 1);
    }
    if (finish.at_corner) {
      extrapolate_normal((face + 1) * rule_.size() - 1, -1);
    }
  }

  /// At a corner, the normal is the limit along the face's own side.
  void extrapolate_normal(int row, int step) {
    Points& normals = curve_.true_normal;
    const double share = rule_.nodes[1] / (rule_.nodes[2] - rule_.nodes[1]);
    const Point limit = (1 + share) * normals.row(row + step) - share * normals.row(row + 2 * step);
    normals.row(row) = limit.normalized();
  }

  /// Correction (C): all rays of a face follow the normal of Γ at the point closest to its middle.
  void make_rays_parallel() {
    for (int face = 0; face < face_count(); ++face) {
      const auto middle = closest(footholds_[face].vertex + tangent(face) / 2, face);
      for (int row = face * rule_.size(); middle && row < (face + 1) * rule_.size(); ++row) {
        const Point x = curve_.staircase.row(row);
        if (const auto hit = surface_->intersect(x, middle->normal, sides_, surface_reach)) {
          curve_.ray.row(row) = hit->position - x;
        }
      }
    }
  }

  const std::vector<Foothold>& footholds_;
  const Surface* surface_;
  LabelPair sides_;
  const Rule& rule_;
  BoundaryCurve curve_;
};

}  // namespace

std::vector<BoundaryCurve> trace_boundary(const Mesh& mesh, const Surface* surface, int order,
                                          Correction correction) {
  // k + 1 nodes integrate a flux times a value. Low orders take more, for the curvature of Γ.
  const int face_nodes = std::max(order + 1, 5);
  const std::vector<JunctionShift> shifts = junction_shifts(mesh, surface);
  const auto surface_of = [&](const MacroEdge& edge) {
    return edge.tag.curved ? surface : nullptr;
  };
  Footholds footholds(mesh.edges.size());
  parallel_for(std::ssize(mesh.edges), [&](std::int64_t e) {
    if (const MacroEdge& edge = mesh.edges[e]; edge.kind != MacroEdge::Kind::interior) {
      footholds[e] = find_footholds(mesh, edge, surface_of(edge), shifts);
    }
  });
  if (surface != nullptr && surface->is_exact()) {
    reach_corners(mesh, *surface, footholds);
  }

  std::vector<BoundaryCurve> curves(mesh.edges.size());
  const auto trace_edge = [&](std::int64_t e) {
    if (const MacroEdge& edge = mesh.edges[e]; edge.kind != MacroEdge::Kind::interior) {
      curves[e] =
          Tracer(footholds[e], surface_of(edge), mesh.labels(edge), face_nodes).trace(correction);
    }
  };
  parallel_for(std::ssize(mesh.edges), trace_edge, "Tracing the boundary");
  return curves;
}

}  // namespace pixvem::plane
