#include "plane/mesh/trace_boundary.hpp"

#include <algorithm>
#include <cstdlib>
#include <optional>
#include <utility>

#include "base/parallel.hpp"

namespace pixvem::plane {
namespace {

/// A surface that meets the image's border at a flat angle does so far from its staircase.
constexpr double border_reach = 6;

/// A surface whose normal opposes the face's by more than this is the far side of a thin wall.
constexpr double least_alignment = -0.5;

/// Where the staircase's vertex at a junction goes.
struct JunctionShift {
  Point shift{0, 0};
  bool on_surface = false;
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
  return target ? JunctionShift{target->position - x, true} : JunctionShift{};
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

/// Fills in a curve face by face.
class Tracer {
 public:
  /// `surface` is null for a straight edge, which only stretches to meet its neighbours.
  Tracer(const MacroEdge& edge, const Surface* surface, LabelPair sides, int face_nodes)
      : surface_(surface), sides_(sides), rule_(gauss_lobatto(face_nodes)) {
    corners_.push_back(to_point(edge.corners[0]));
    for (const GridPoint& corner : edge.corners) {
      const Point step = (to_point(corner) - corners_.back()).normalized();
      while (corners_.back() != to_point(corner)) {
        corners_.emplace_back(corners_.back() + step);
      }
    }
    const int size = face_count() * face_nodes;
    curve_.face_nodes = face_nodes;
    curve_.weights = rule_.weights.replicate(face_count(), 1);
    for (Points* points : {&curve_.staircase, &curve_.staircase_normal, &curve_.shift,
                           &curve_.true_normal, &curve_.data_offset}) {
      points->setZero(size, 2);
    }
  }

  BoundaryCurve trace(const std::array<JunctionShift, 2>& ends, Correction correction) && {
    JunctionShift start = ends[0];
    for (int face = 0; face < face_count(); ++face) {
      JunctionShift finish = ends[1];
      if (face + 1 < face_count()) {
        const auto target = closest(corners_[face + 1], face);
        finish =
            target ? JunctionShift{target->position - corners_[face + 1], true} : JunctionShift{};
      }
      trace_face(face, std::exchange(start, finish), finish);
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
  int face_count() const { return static_cast<int>(corners_.size()) - 1; }
  Point tangent(int face) const { return corners_[face + 1] - corners_[face]; }
  Point normal(int face) const { return {tangent(face).y(), -tangent(face).x()}; }

  std::optional<SurfacePoint> closest(const Point& x, int face) const {
    const auto target =
        surface_ != nullptr ? surface_->closest(x, sides_, surface_reach) : std::nullopt;
    return target && target->normal.dot(normal(face)) > least_alignment ? target : std::nullopt;
  }

  /// Each node goes to the point of Γ closest to the chord between the face's two shifted ends. A
  /// face with an end off Γ keeps the chord.
  void trace_face(int face, const JunctionShift& start, const JunctionShift& finish) {
    bool lost = surface_ != nullptr && !start.on_surface && !finish.on_surface;
    for (int i = 0; i < rule_.size(); ++i) {
      const double s = rule_.nodes[i];
      const Point x = corners_[face] + s * tangent(face);
      const Point on_chord = x + (1 - s) * start.shift + s * finish.shift;
      const auto target = closest(on_chord, face);
      const bool bends = target && start.on_surface && finish.on_surface && 0 < s && s < 1;
      lost = lost || (surface_ != nullptr && !target);

      const int row = face * rule_.size() + i;
      curve_.staircase.row(row) = x;
      curve_.staircase_normal.row(row) = rule_.weights[i] * normal(face);
      curve_.shift.row(row) = (bends ? target->position : on_chord) - x;
      curve_.true_normal.row(row) = target ? target->normal : normal(face);
    }
    curve_.lost_faces += lost;
  }

  /// Correction (C): all rays of a face follow the normal of Γ at the point closest to its middle.
  void make_rays_parallel() {
    for (int face = 0; face < face_count(); ++face) {
      const auto middle = closest(corners_[face] + tangent(face) / 2, face);
      for (int row = face * rule_.size(); middle && row < (face + 1) * rule_.size(); ++row) {
        const Point x = curve_.staircase.row(row);
        if (const auto hit = surface_->intersect(x, middle->normal, sides_, surface_reach)) {
          curve_.ray.row(row) = hit->position - x;
        }
      }
    }
  }

  const Surface* surface_;
  LabelPair sides_;
  const Rule& rule_;
  std::vector<Point> corners_;  // of every pixel face
  BoundaryCurve curve_;
};

}  // namespace

std::vector<BoundaryCurve> trace_boundary(const Mesh& mesh, const Surface* surface, int order,
                                          Correction correction) {
  // k + 1 nodes integrate a flux times a value. Low orders take more, for the curvature of Γ.
  const int face_nodes = std::max(order + 1, 5);
  const std::vector<JunctionShift> shifts = junction_shifts(mesh, surface);
  std::vector<BoundaryCurve> curves(mesh.edges.size());
  const auto trace_edge = [&](std::int64_t e) {
    const MacroEdge& edge = mesh.edges[e];
    if (edge.kind != MacroEdge::Kind::interior) {
      const auto shift = [&](int end) {
        return shifts[mesh.vertices[edge.vertices[0][end]].junction];
      };
      curves[e] = Tracer(edge, edge.tag.curved ? surface : nullptr, mesh.labels(edge), face_nodes)
                      .trace({shift(0), shift(1)}, correction);
    }
  };
  parallel_for(std::ssize(mesh.edges), trace_edge, "Tracing the boundary");
  return curves;
}

}  // namespace pixvem::plane
