#include "plane/mesh/corners.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

namespace pixvem::plane {
namespace {

/// Normals that differ by less than this belong to one side.
constexpr double least_turn = 0.05;

/// Closer to a corner than this, in pixels, differences may mix the normals of its sides.
constexpr double corner_zone = 0.1;

/// A convex corner may be this many element sizes from the staircase. A re-entrant one cuts into
/// the element, and may be this many pixels away.
constexpr double corner_reach = 2;

/// At a sharp tip, about this many vertices may find the wrong side or none.
constexpr int stray_vertices = 6;

double cross_of(const Point& a, const Point& b) {
  return a.x() * b.y() - a.y() * b.x();
}

/// The footholds along consecutive curved edges of one material's boundary.
class Outline {
 public:
  Outline(const Surface& surface, LabelPair sides) : surface_(surface), sides_(sides) {}

  void append(std::vector<Foothold>& footholds, int element_size, bool changes_condition) {
    for (Foothold& foothold : footholds) {
      if (&foothold == footholds.data() && !nodes_.empty()) {
        nodes_.back().twin = &foothold;
        nodes_.back().changes_condition = changes_condition;
      } else {
        nodes_.push_back({&foothold, nullptr, element_size});
      }
    }
  }

  /// Joins the ends of a loop, and opens it again where it is straightest.
  void close(bool changes_condition) {
    nodes_.front().twin = nodes_.back().own;
    nodes_.front().changes_condition = changes_condition;
    nodes_.pop_back();
    std::vector<double> turns(nodes_.size());
    for (int i = 0; i < size(); ++i) {
      for (int step = 1; step <= 2 * stray_vertices; ++step) {
        turns[(i + stray_vertices) % size()] +=
            (at((i + step) % size()).normal - at(i).normal).norm();
      }
    }
    std::ranges::rotate(nodes_, nodes_.begin() + (std::ranges::min_element(turns) - turns.begin()));
    nodes_.push_back(nodes_.front());
  }

  /// Near a corner, a vertex may be closest to the opposite side, or to a side of the image that is
  /// part of the level set. It looks again from further out.
  void correct_strays(const Point& image_size) {
    for (int i = 1; i + 1 < size(); ++i) {
      const Point before = face_normal(at(i - 1), at(i));
      const Point after = face_normal(at(i), at(i + 1));
      const auto is_facing = [&](const SurfacePoint& target) {
        const auto is_along = [&](const Point& side) {
          return ((target.position - side).array().abs() < 1e-6 &&
                  target.normal.array().abs() > 1 - 1e-6)
              .any();
        };
        return std::min(target.normal.dot(before), target.normal.dot(after)) > least_alignment &&
               !is_along(Point(0, 0)) && !is_along(image_size);
      };
      for (const double stride : {0.5, 1.0}) {
        if (at(i).on_surface && is_facing(on_surface(i))) {
          break;
        }
        const auto target = surface_.closest(at(i).vertex + stride * (before + after), sides_, 2);
        if (target && is_facing(*target)) {
          place(i, *target, false);
        }
      }
    }
  }

  /// The first (0) or last (1) vertex slides along a side of the image, and is also `on_side`. If
  /// that side is part of the level set, the level does not tell how far.
  void meet_side(int end, const Point& side_normal, Foothold& on_side) {
    const int apex = end == 0 ? 0 : size() - 1;
    const int step = end == 0 ? 1 : -1;
    const auto is_clear = [&](int i) {
      return at(i).on_surface && std::abs(cross_of(at(i).normal, side_normal)) > least_turn &&
             std::abs((at(i).target() - at(apex).vertex).dot(side_normal)) > corner_zone / 10;
    };
    int anchor = apex + step;
    while (has(anchor) && std::abs(anchor - apex) <= stray_vertices && !is_clear(anchor)) {
      anchor += step;
    }
    if (!has(anchor) || !is_clear(anchor)) {
      return;
    }
    const auto corner = meet(on_surface(anchor), {at(apex).vertex, side_normal}, true);
    if (!corner || (corner->position - at(apex).vertex).norm() > corner_reach * nodes_[apex].size ||
        (at(apex).on_surface && (at(apex).normal - corner->normal).norm() < least_turn)) {
      return;
    }
    nodes_[apex].twin = &on_side;
    place(apex, *corner, true);
    spread(anchor, apex);
  }

  void reach_inner_corners() {
    for (int first = 0; first + 1 < size(); ++first) {
      int last = first + 1;
      while (last + 1 < size() && last - first < stray_vertices && !at(last).on_surface) {
        ++last;
      }
      const std::optional<Point> corner = corner_between(first, last);
      if (!corner) {
        continue;
      }
      // Vertices near a tip may go back and forth between its sides.
      for (int i = last + 1; i + 1 < size() && i < last + stray_vertices; ++i) {
        if (const auto again = corner_between(i, i + 1);
            !at(i).on_surface || (again && (*again - *corner).norm() < corner_zone)) {
          last = i + 1;
        }
      }
      if (const std::optional<int> resumed = reach(*corner, first, last)) {
        first = *resumed - 1;
      }
    }
  }

 private:
  struct Node {
    Foothold* own;
    Foothold* twin;  ///< the same vertex on the other edge that ends there
    int size;        ///< of the element
    bool changes_condition = false;
  };

  int size() const { return static_cast<int>(nodes_.size()); }
  bool has(int i) const { return 0 <= i && i < size(); }
  const Foothold& at(int i) const { return *nodes_[i].own; }
  SurfacePoint on_surface(int i) const { return {at(i).target(), at(i).normal}; }

  /// Where two sides meet, with the normal of the first. Their tangents are taken ever closer to
  /// it. On a smooth curve they would become parallel.
  std::optional<SurfacePoint> meet(SurfacePoint a, SurfacePoint b, bool is_b_straight) const {
    const double turn = std::max(least_turn, (a.normal - b.normal).norm() / 2);
    for (int iteration = 0; iteration < 8; ++iteration) {
      const double sine = cross_of(a.normal, b.normal);
      if ((a.normal - b.normal).norm() < turn || std::abs(sine) < least_turn / 2) {
        break;
      }
      const Point tangent(-a.normal.y(), a.normal.x());
      const Point corner = a.position + (b.position - a.position).dot(b.normal) / sine * tangent;
      bool is_settled = true;
      for (SurfacePoint* side : {&a, &b}) {
        const Point nearer = corner + (side->position - corner) / 4;
        if ((side == &b && is_b_straight) || (side->position - corner).norm() < corner_zone) {
          continue;
        }
        const std::optional<SurfacePoint> next = surface_.closest(nearer, sides_, 1);
        if (!next) {
          return std::nullopt;
        }
        is_settled = false;
        *side = *next;
      }
      if (is_settled) {
        return SurfacePoint{corner, a.normal};
      }
    }
    return std::nullopt;
  }

  /// A corner that the boundary passes on its way from one target to the other.
  std::optional<Point> corner_between(int first, int last) const {
    const auto is_plain = [&](int i) { return at(i).on_surface && !at(i).at_corner; };
    if (!is_plain(first) || !is_plain(last)) {
      return std::nullopt;
    }
    const auto corner = meet(on_surface(first), on_surface(last), false);
    const auto ahead = [&](int i) {
      return cross_of(at(i).normal, corner->position - at(i).target());
    };
    return corner && ahead(first) > -corner_zone && ahead(last) < corner_zone
               ? std::optional(corner->position)
               : std::nullopt;
  }

  /// For a corner that lies between two vertices. Returns the first vertex that stays beyond it.
  std::optional<int> reach(const Point& rough, int first, int last) {
    int apex = first;
    const auto rank = [&](int i) {
      return std::pair(!nodes_[i].changes_condition, (at(i).vertex - rough).norm());
    };
    for (int i = std::max(first - 1, 0); i <= std::min(last + 1, size() - 1); ++i) {
      if (((first <= i && i <= last) || nodes_[i].changes_condition) && rank(i) < rank(apex)) {
        apex = i;
      }
    }
    const auto anchor = [&](int i, int step) {
      while (has(i) && !at(i).at_corner && std::abs(i - apex) < 2 * stray_vertices &&
             (!at(i).on_surface || (at(i).target() - rough).norm() < corner_zone)) {
        i += step;
      }
      return i;
    };
    first = anchor(std::min(first, apex - 1), -1);
    last = anchor(std::max(last, apex + 1), 1);
    const auto corner = has(first) && has(last) ? corner_between(first, last) : std::nullopt;
    if (!corner || (*corner - rough).norm() > corner_zone) {
      return std::nullopt;
    }
    const bool is_convex = cross_of(at(first).normal, at(last).normal) > 0;
    if ((*corner - at(apex).vertex).norm() > corner_reach * (is_convex ? nodes_[apex].size : 1)) {
      return std::nullopt;
    }

    bool is_reached = true;
    for (int i = first + 1; i < last; ++i) {
      is_reached = is_reached && at(i).on_surface && (at(i).target() - *corner).norm() < 1e-4;
    }
    if (is_reached) {
      // Between curved sides, the targets are more accurate than the corner that was found.
      const auto [level, gradient] = surface_.level(*corner, sides_);
      const bool is_exact = std::abs(level) < 1e-10 * gradient.norm();
      for (int i = first + 1; i < last; ++i) {
        place(i, {is_exact ? *corner : at(i).target(), at(i).normal}, true);
      }
    } else {
      place(apex, {*corner, at(first).normal}, true);
      spread(first, apex);
      spread(last, apex);
    }
    return last;
  }

  /// Spaces the targets between two vertices evenly.
  void spread(int anchor, int apex) {
    for (int i = std::min(anchor, apex) + 1; i < std::max(anchor, apex); ++i) {
      const double share = 1.0 * (i - anchor) / (apex - anchor);
      const Point x = (1 - share) * at(anchor).target() + share * at(apex).target();
      place(i, surface_.closest(x, sides_, 1).value_or(SurfacePoint{x, at(anchor).normal}), false);
    }
  }

  void place(int i, const SurfacePoint& target, bool at_corner) {
    const Point vertex = at(i).vertex;
    for (Foothold* foothold : {nodes_[i].own, nodes_[i].twin}) {
      if (foothold != nullptr) {
        *foothold = {vertex, target.position - vertex, target.normal, true, true, at_corner};
      }
    }
  }

  const Surface& surface_;
  LabelPair sides_;
  std::vector<Node> nodes_;
};

/// The boundary edge that goes on from an end of another, or `none`.
int adjoining_edge(const Mesh& mesh, int e, int end) {
  const MacroEdge& edge = mesh.edges[e];
  const auto [first, second] = mesh.vertices[edge.vertices[0][end]].outer_edges;
  const int other = first == e ? second : first;
  if (other == none || mesh.edges[other].kind != MacroEdge::Kind::boundary) {
    return none;
  }
  const std::vector<GridPoint>& corners = mesh.edges[other].corners;
  const bool is_joined =
      end == 0 ? corners.back() == edge.corners.front() : corners.front() == edge.corners.back();
  return is_joined ? other : none;  // it is not across a periodic side
}

}  // namespace

void reach_corners(const Mesh& mesh, const Surface& surface, Footholds& footholds) {
  const auto is_curved = [&](int e) {
    return e != none && mesh.edges[e].kind == MacroEdge::Kind::boundary && mesh.edges[e].tag.curved;
  };
  const auto differ = [&](int a, int b) { return mesh.edges[a].tag != mesh.edges[b].tag; };
  std::vector<bool> is_done(mesh.edges.size());
  const auto follow = [&](int first) {
    Outline outline(surface, mesh.labels(mesh.edges[first]));
    int last = first;
    for (int e = first; is_curved(e) && !is_done[e]; e = adjoining_edge(mesh, e, 1)) {
      is_done[e] = true;
      outline.append(footholds[e], mesh.elements[mesh.edges[e].elements[0]].size, differ(last, e));
      last = e;
    }
    if (adjoining_edge(mesh, last, 1) == first) {
      outline.close(differ(last, first));
    }
    outline.correct_strays(to_point(mesh.grid.shape));
    for (int end = 0; end < 2; ++end) {
      if (const int side = adjoining_edge(mesh, end == 0 ? first : last, end);
          side != none && !is_curved(side)) {
        std::vector<Foothold>& along = footholds[side];
        const Point normal = end == 0 ? face_normal(along[along.size() - 2], along.back())
                                      : face_normal(along[0], along[1]);
        outline.meet_side(end, normal, end == 0 ? along.back() : along[0]);
      }
    }
    outline.reach_inner_corners();
  };
  // Open outlines first. What remains are loops, which start anywhere.
  for (const bool loops : {false, true}) {
    for (int e = 0; e < std::ssize(mesh.edges); ++e) {
      if (is_curved(e) && !is_done[e] && (loops || !is_curved(adjoining_edge(mesh, e, 0)))) {
        follow(e);
      }
    }
  }
}

}  // namespace pixvem::plane
