#include "plane/geometry/recovery/recover.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <mutex>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include <Eigen/LU>

#include "base/parallel.hpp"
#include "plane/geometry/recovery/chain.hpp"
#include "plane/geometry/recovery/crossing.hpp"
#include "plane/geometry/recovery/curve_fit.hpp"
#include "plane/geometry/recovery/curve_surface.hpp"
#include "plane/geometry/recovery/edge_model.hpp"

namespace pixvem::plane {
namespace recovery {
namespace {

/// A chain on its way to becoming a curve of the surface.
struct Piece {
  Chain chain;
  std::optional<CurveFit> fit = {};
  std::array<bool, 2> continues{true, true};
  std::vector<bool> plain = {};  ///< the faces that fell back
};

struct PieceEnd {
  Piece* piece;
  int end;

  Point vertex() const { return piece->chain.end(end).cast<double>(); }
};

Trace measure_trace(const Image& image, const LabelGrid& grid, const EdgeModels& models,
                    const Chain& chain) {
  Trace trace;
  for (const Face& face : chain.faces) {
    trace.crossings.push_back(measure_crossing(image, grid, face, models.at(face)));
  }
  trace.closed = chain.closed;
  trace.ends = {{{chain.end(0).cast<double>()}, {chain.end(1).cast<double>()}}};
  trace.period = trace.ends[1].position - trace.ends[0].position;
  return trace;
}

/// The ends that meet at each node.
std::map<std::int64_t, std::vector<PieceEnd>> find_nodes(std::span<Piece> pieces,
                                                         const LabelGrid& grid) {
  std::map<std::int64_t, std::vector<PieceEnd>> nodes;
  for (Piece& piece : pieces) {
    for (int end = 0; end < 2 && !piece.chain.closed; ++end) {
      const Cell vertex = piece.chain.end(end);
      if (grid.contains(vertex) && grid.contains(vertex - Cell::Ones())) {
        nodes[grid.index(vertex)].push_back({&piece, end});
      }
    }
  }
  return nodes;
}

/// From a node's vertex to the point nearest to the tangents of all its ends, kept between the four
/// pixel centres. A short curve has little say.
Point node_shift(std::span<const PieceEnd> ends) {
  constexpr double max_shift = 0.35;
  Eigen::Matrix2d matrix = Eigen::Matrix2d::Identity();
  Point right_side = Point::Zero();
  for (const PieceEnd& end : ends) {
    const Spline& spline = end.piece->fit->curve().spline;
    const CurvePoint tip = spline.at(end.end * spline.span_count());
    const double length = std::min<double>(end.piece->chain.faces.size(), 30);
    const Point pull = std::pow(length / 5, 3) * tip.inward();
    matrix += pull * tip.inward().transpose();
    right_side += pull * tip.inward().dot(tip.position - end.vertex());
  }
  return (matrix.inverse() * right_side).cwiseMax(-max_shift).cwiseMin(max_shift);
}

/// The nearest shift that leaves each pixel centre closer to its own faces than to the node.
Point clear_of_centres(const Point& shift) {
  constexpr double clearance = 0.51;
  const Point centre(std::copysign(0.5, shift.x()), std::copysign(0.5, shift.y()));
  return centre + (shift - centre) * std::max(clearance / (shift - centre).norm(), 1.0);
}

void join_ends(std::span<const PieceEnd> ends) {
  const auto count_with_sides = [&](const PieceEnd& end) {
    return std::ranges::count(ends, end.piece->chain.sides,
                              [](const PieceEnd& other) { return other.piece->chain.sides; });
  };
  // Beyond a junction of three labels, a curve no longer tells which side a point is on.
  const bool is_junction = count_with_sides(ends[0]) < std::ssize(ends);
  const Point shift = is_junction ? clear_of_centres(node_shift(ends)) : node_shift(ends);
  for (const PieceEnd& end : ends) {
    end.piece->fit->pin(end.end, end.vertex() + shift);
    end.piece->continues[end.end] = count_with_sides(end) == 1;
  }
}

std::shared_ptr<CurveSurface> assemble(std::span<const Piece> pieces, const LabelGrid& grid) {
  std::vector<SurfaceCurve> curves;
  curves.reserve(pieces.size());
  for (const Piece& piece : pieces) {
    curves.push_back({splice_plain(piece.fit->trace(), piece.fit->curve(), piece.plain),
                      piece.chain.sides, piece.continues});
  }
  return std::make_shared<CurveSurface>(curves, grid.labels.shape, grid.periodic);
}

/// The pixels that have their centre on the wrong side of the surface, or a face far from it.
std::set<std::int64_t> find_misplaced(const Surface& surface, std::span<const Piece> pieces,
                                      const LabelGrid& grid) {
  constexpr double max_distance = 1.3;
  std::set<std::int64_t> pixels;
  std::mutex mutex;
  parallel_for(std::ssize(pieces), [&](std::int64_t p) {
    const Chain& chain = pieces[p].chain;
    const auto level = [&](const Point& x) { return surface.level(x, chain.sides).value; };
    for (std::size_t i = 0; i < chain.faces.size(); ++i) {
      const Crossing& crossing = pieces[p].fit->trace().crossings[i];
      const bool is_near = std::abs(level(crossing.middle)) < max_distance;
      for (int side = 0; side < 2; ++side) {
        const bool on_its_side =
            Crossing::sign(side) * level(crossing.centre(side)) < crossing.slack[side];
        if (!is_near || !on_its_side) {
          const std::scoped_lock lock(mutex);
          pixels.insert(grid.index(side == 0 ? chain.faces[i].inside() : chain.faces[i].outside()));
        }
      }
    }
  });
  return pixels;
}

/// Marks the faces around face i as plain, and tells whether any of them was not.
bool fall_back(Piece& piece, std::int64_t i, std::int64_t radius) {
  bool changed = false;
  piece.fit->trace().for_each_near(i, radius, [&](std::int64_t k) {
    changed = changed || !piece.plain[k];
    piece.plain[k] = true;
  });
  return changed;
}

/// Falls back around every face that touches one of the pixels: the curve at fault need not be
/// the pixel's own.
bool fall_back_around(const std::set<std::int64_t>& pixels, std::int64_t radius,
                      std::span<Piece> pieces, const LabelGrid& grid) {
  const auto touches = [&](const Face& face) {
    return std::ranges::any_of(std::array{-1, 0, 1}, [&](int k) {
      return pixels.contains(grid.index(face.inside() + k * face.step)) ||
             pixels.contains(grid.index(face.outside() + k * face.step));
    });
  };
  bool changed = false;
  for (Piece& piece : pieces) {
    for (std::int64_t i = 0; i < std::ssize(piece.chain.faces); ++i) {
      changed = (touches(piece.chain.faces[i]) && fall_back(piece, i, radius)) || changed;
    }
  }
  return changed;
}

/// Checks the finished surface itself, and puts the plain contour in ever longer stretches where
/// it fails.
std::shared_ptr<CurveSurface> assemble_checked(std::span<Piece> pieces, const LabelGrid& grid) {
  for (std::int64_t radius = 1;; radius += std::min<std::int64_t>(2 * radius, 1000)) {
    std::shared_ptr<CurveSurface> surface = assemble(pieces, grid);
    if (!fall_back_around(find_misplaced(*surface, pieces, grid), radius, pieces, grid)) {
      return surface;
    }
  }
}

std::vector<Piece> find_pieces(const LabelGrid& grid, std::span<const Face> faces,
                               const EdgeModels& models) {
  std::vector<Chain> chains =
      trace_chains(grid, faces, [&](const Face& face) { return models.inside_passes(face); });
  if (models.prevailing_kind() != EdgeKind::blurred) {
    chains = split_at_corners(std::move(chains));
  }
  std::vector<Piece> pieces;
  pieces.reserve(chains.size());
  for (Chain& chain : chains) {
    pieces.push_back({std::move(chain)});
  }
  return pieces;
}

RecoveredSurface recover(const Image& image, ValueKind values, std::span<const Selection> materials,
                         const LabelGrid& grid) {
  const std::vector<Face> faces = find_faces(grid);
  const EdgeModels models(image, values, materials, grid, faces);
  std::vector<Piece> pieces = find_pieces(grid, faces, models);
  parallel_for(std::ssize(pieces), [&](std::int64_t p) {
    pieces[p].fit.emplace(measure_trace(image, grid, models, pieces[p].chain));
  });
  for (const auto& [vertex, ends] : find_nodes(pieces, grid)) {
    join_ends(ends);
  }
  parallel_for(std::ssize(pieces), [&](std::int64_t p) {
    Piece& piece = pieces[p];
    piece.fit->constrain();
    piece.plain.resize(piece.chain.faces.size());
    for (const std::int64_t i : piece.fit->irregular_crossings()) {
      fall_back(piece, i, 2);
    }
  });

  constexpr std::array of_kind{SurfaceModel::binary, SurfaceModel::grey, SurfaceModel::blurred};
  RecoveredSurface result{assemble_checked(pieces, grid),
                          of_kind[std::size_t(models.prevailing_kind())], std::ssize(faces)};
  for (const Piece& piece : pieces) {
    result.fallback_faces += std::ranges::count(piece.plain, true);
  }
  return result;
}

}  // namespace
}  // namespace recovery

RecoveredSurface recover_surface(const Image& image, ValueKind values,
                                 std::span<const Selection> materials, const LabelImage& labels,
                                 std::array<bool, 2> periodic) {
  return recovery::recover(image, values, materials, {labels, periodic});
}

}  // namespace pixvem::plane
