#include "plane/mesh/skeleton.hpp"

#include <algorithm>
#include <tuple>
#include <unordered_map>
#include <utility>

#include "plane/mesh/contacts.hpp"

namespace pixvem::plane {
namespace {

/// A directed straight piece of a macro edge.
struct Segment {
  GridPoint from;
  GridPoint to;
  std::array<int, 2> elements;
  GridPoint period;
  FaceTag tag;
};

GridPoint direction(const GridPoint& from, const GridPoint& to) {
  return {std::clamp(to[0] - from[0], -1, 1), std::clamp(to[1] - from[1], -1, 1)};
}

GridPoint wrap(const Grid& grid, GridPoint point) {
  for (int axis = 0; axis < 2; ++axis) {
    if (grid.periodic[axis]) {
      point[axis] = (point[axis] + grid.shape[axis]) % grid.shape[axis];
    }
  }
  return point;
}

bool is_in_image(const Grid& grid, const GridPoint& pixel) {
  return pixel[0] >= 0 && pixel[0] < grid.shape[0] && pixel[1] >= 0 && pixel[1] < grid.shape[1];
}

std::int64_t key(const Grid& grid, const GridPoint& point) {
  const auto [x, y] = wrap(grid, point);
  return std::int64_t{y} * (grid.shape[0] + 1) + x;
}

/// The faces begin to end of a contact, with the lower-numbered element first.
Segment directed(const Grid& grid, const Contact& contact, int begin, int end, FaceTag tag) {
  const auto [below, above] = contact.elements;
  const bool from_below = above == none || (below != none && below <= above);
  const int axis = contact.axis;
  const int far_side = contact.periodic ? grid.shape[axis] : 0;
  Segment segment{{}, {}, {below, above}, {0, 0}, tag};
  segment.from[axis] = segment.to[axis] = contact.line + (from_below ? far_side : 0);
  segment.period[axis] = from_below ? -far_side : far_side;
  segment.from[1 - axis] = begin;
  segment.to[1 - axis] = end;
  if (!from_below) {
    segment.elements = {above, below};
  }
  if (from_below != (axis == 0)) {
    std::swap(segment.from, segment.to);
  }
  return segment;
}

BoundaryFace boundary_face(const Mesh& mesh, const Segment& face) {
  const GridPoint tangent = direction(face.from, face.to);
  const Point normal(tangent[1], -tangent[0]);
  const Point midpoint = (to_point(face.from) + to_point(face.to)) / 2;
  const Point behind = (midpoint + normal / 2).array().floor();
  const GridPoint neighbour =
      wrap(mesh.grid, {static_cast<int>(behind.x()), static_cast<int>(behind.y())});
  return {midpoint, normal, mesh.elements[face.elements[0]].label, neighbour,
          !is_in_image(mesh.grid, neighbour)};
}

MacroEdge::Kind kind_between(const Mesh& mesh, const std::array<int, 2>& elements) {
  if (elements[0] == none || elements[1] == none) {
    return MacroEdge::Kind::boundary;
  }
  const bool one_material = mesh.elements[elements[0]].label == mesh.elements[elements[1]].label;
  return one_material ? MacroEdge::Kind::interior : MacroEdge::Kind::interface;
}

std::vector<Segment> find_segments(const Mesh& mesh, const FaceTagger& tagger) {
  std::vector<Segment> segments;
  for (const Contact& contact : find_contacts(mesh.grid, mesh.elements)) {
    const MacroEdge::Kind kind = kind_between(mesh, contact.elements);
    if (kind != MacroEdge::Kind::boundary) {
      const FaceTag tag{none, kind == MacroEdge::Kind::interface && tagger.curved_interfaces};
      segments.push_back(directed(mesh.grid, contact, contact.begin, contact.end, tag));
      continue;
    }
    for (int i = contact.begin; i < contact.end; ++i) {
      Segment face = directed(mesh.grid, contact, i, i + 1, {});
      face.tag = tagger.boundary(boundary_face(mesh, face));
      segments.push_back(face);
    }
  }
  return segments;
}

/// For each segment, the next of its macro edge, or `none`. A macro edge ends where a third segment
/// or a periodic side meets it, or where its elements or its tag change.
std::vector<int> link_segments(const Grid& grid, const std::vector<Segment>& segments) {
  struct Meeting {
    int count = 0;
    int leaving = none;
  };
  std::unordered_map<std::int64_t, Meeting> meetings(segments.size());
  for (int i = 0; i < std::ssize(segments); ++i) {
    Meeting& start = meetings[key(grid, segments[i].from)];
    start = {start.count + 1, i};
    ++meetings[key(grid, segments[i].to)].count;
  }
  std::vector<int> next(segments.size(), none);
  for (std::size_t i = 0; i < segments.size(); ++i) {
    const Segment& segment = segments[i];
    const auto [count, leaving] = meetings[key(grid, segment.to)];
    const auto [x, y] = wrap(grid, segment.to);
    const bool on_periodic_side = (grid.periodic[0] && x == 0) || (grid.periodic[1] && y == 0);
    if (count == 2 && leaving != none && !on_periodic_side &&
        segments[leaving].elements == segment.elements && segments[leaving].tag == segment.tag) {
      next[i] = leaving;
    }
  }
  return next;
}

void add_macro_edges(Mesh& mesh, const std::vector<Segment>& segments) {
  const std::vector<int> next = link_segments(mesh.grid, segments);
  std::vector<bool> follows(segments.size());
  for (const int successor : next) {
    if (successor != none) {
      follows[successor] = true;
    }
  }
  std::vector<bool> used(segments.size());
  const auto walk = [&](int first) {
    const Segment& start = segments[first];
    MacroEdge edge{
        kind_between(mesh, start.elements), start.tag, {start.from}, start.elements, start.period};
    GridPoint heading{0, 0};
    for (int i = first; i != none && !used[i]; i = next[i]) {
      used[i] = true;
      const GridPoint turn = direction(segments[i].from, segments[i].to);
      if (std::exchange(heading, turn) == turn) {
        edge.corners.pop_back();
      }
      edge.corners.push_back(segments[i].to);
    }
    mesh.edges.push_back(std::move(edge));
  };
  // Open chains first. What remains are closed loops, which start anywhere.
  for (const bool loops : {false, true}) {
    for (int i = 0; i < std::ssize(segments); ++i) {
      if (!used[i] && (loops || !follows[i])) {
        walk(i);
      }
    }
  }
}

/// The four pixels around a grid point are numbered in turn, from the one at +x, +y. Returns the
/// lowest that `quadrant` reaches through faces without leaving its material.
int fan(const Grid& grid, const LabelImage& labels, const GridPoint& point, int quadrant) {
  const auto label = [&](int q) {
    const GridPoint pixel = wrap(grid, {point[0] - (q == 1 || q == 2), point[1] - (q >= 2)});
    return is_in_image(grid, pixel) ? labels(pixel[0], pixel[1]) : void_label;
  };
  const Label own = label(quadrant);
  int lowest = quadrant;
  for (const int step : {1, 3}) {
    for (int q = (quadrant + step) % 4; q != quadrant && label(q) == own; q = (q + step) % 4) {
      lowest = std::min(lowest, q);
    }
  }
  return lowest;
}

/// The quadrant, at one end of an edge, of the pixel that touches the edge on one side.
int quadrant_at(const MacroEdge& edge, int side, int end) {
  const auto& corners = edge.corners;
  const GridPoint away = end == 0 ? direction(corners[0], corners[1])
                                  : direction(corners.back(), corners[corners.size() - 2]);
  const int on_the_left = away[0] != 0 ? 1 - away[0] : 2 - away[1];
  return side == end ? on_the_left : (on_the_left + 3) % 4;
}

void add_vertices(Mesh& mesh, const LabelImage& labels) {
  struct Junction {
    int index;
    std::array<int, 4> vertex_of_fan{none, none, none, none};
  };
  std::unordered_map<std::int64_t, Junction> junctions(mesh.edges.size());
  for (int e = 0; e < std::ssize(mesh.edges); ++e) {
    MacroEdge& edge = mesh.edges[e];
    for (int end = 0; end < 2; ++end) {
      const GridPoint point = end == 0 ? edge.corners.front() : edge.corners.back();
      const Junction fresh{static_cast<int>(junctions.size())};
      Junction& junction = junctions.try_emplace(key(mesh.grid, point), fresh).first->second;
      for (int side = 0; side < 2 && edge.elements[side] != none; ++side) {
        int& index =
            junction.vertex_of_fan[fan(mesh.grid, labels, point, quadrant_at(edge, side, end))];
        if (index == none) {
          index = static_cast<int>(mesh.vertices.size());
          mesh.vertices.push_back({wrap(mesh.grid, point), junction.index});
        }
        edge.vertices[side][end] = index;
        Vertex& vertex = mesh.vertices[index];
        if (edge.kind == MacroEdge::Kind::interior) {
          vertex.shared = true;
        } else {
          vertex.outer_edges = {e, vertex.outer_edges[0]};
        }
      }
    }
  }
  mesh.junction_count = static_cast<int>(junctions.size());
}

void add_sides(Mesh& mesh) {
  for (int e = 0; e < std::ssize(mesh.edges); ++e) {
    for (int side = 0; side < 2 && mesh.edges[e].elements[side] != none; ++side) {
      mesh.elements[mesh.edges[e].elements[side]].sides.push_back({e, side});
    }
  }
  for (Element& element : mesh.elements) {
    std::ranges::sort(element.sides, {}, [&](Side side) {
      const auto& corners = mesh.edges[side.edge].corners;
      const Point offset = mesh.offset(side);
      return std::tuple(corners[0][0] + offset.x(), corners[0][1] + offset.y(),
                        direction(corners[0], corners[1]), side.index);
    });
  }
}

}  // namespace

void add_skeleton(Mesh& mesh, const LabelImage& labels, const FaceTagger& tagger) {
  add_macro_edges(mesh, find_segments(mesh, tagger));
  add_vertices(mesh, labels);
  add_sides(mesh);
}

}  // namespace pixvem::plane
