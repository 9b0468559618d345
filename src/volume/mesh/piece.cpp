#include "volume/mesh/piece.hpp"

#include "math/quadrature.hpp"

namespace pixvem::volume {
namespace {

/// Sides are multiples of ½, so the comparisons are exact.
bool join(Piece& first, const Piece& second) {
  int along = -1;
  for (int axis = 0; axis < 3; ++axis) {
    if (first.centre[axis] != second.centre[axis] || first.half[axis] != second.half[axis]) {
      if (along >= 0) {
        return false;
      }
      along = axis;
    }
  }
  if (along < 0 || first.half[along] == 0 ||
      first.centre[along] + first.half[along] != second.centre[along] - second.half[along] ||
      first.density != second.density || (first.normal != second.normal).any()) {
    return false;
  }
  first.centre[along] += second.half[along];
  first.half[along] += second.half[along];
  first.measure += second.measure;
  return true;
}

Points rows_of(const Pieces& pieces, Vec Piece::*member) {
  Points rows(pieces.size(), 3);
  for (int i = 0; i < rows.rows(); ++i) {
    rows.row(i) = pieces[i].*member;
  }
  return rows;
}

}  // namespace

void append_joined(Pieces& pieces, const Piece& piece) {
  if (pieces.empty() || !join(pieces.back(), piece)) {
    pieces.push_back(piece);
  }
  while (pieces.size() > 1 && join(pieces[pieces.size() - 2], pieces.back())) {
    pieces.pop_back();
  }
}

double total_measure(const Pieces& pieces) {
  double measure = 0;
  for (const Piece& piece : pieces) {
    measure += piece.measure;
  }
  return measure;
}

Pieces single_cells(const Pieces& pieces) {
  Pieces cells;
  for (const Piece& piece : pieces) {
    const Index counts = (2 * piece.half).cast<int>().max(1);
    for_each_point(counts, [&](const Index& index) {
      Piece& cell = cells.emplace_back(piece);
      cell.half = piece.half.min(0.5);
      cell.centre += index.cast<double>() + cell.half - piece.half;
      cell.measure /= counts.prod();
    });
  }
  return cells;
}

Pieces gauss_points(const Pieces& pieces, int n) {
  Pieces points;
  for (const Piece& piece : pieces) {
    const Index counts = (piece.half > 0).select(Index::Constant(n), 1);
    const std::array rules{&gauss(counts[0]), &gauss(counts[1]), &gauss(counts[2])};
    for_each_point(counts, [&](const Index& node) {
      Piece& point = points.emplace_back(piece);
      point.half = 0;
      for (int axis = 0; axis < 3; ++axis) {
        point.centre[axis] += piece.half[axis] * (2 * rules[axis]->nodes[node[axis]] - 1);
        point.measure *= rules[axis]->weights[node[axis]];
      }
    });
  }
  return points;
}

Points positions(const Pieces& pieces) {
  return rows_of(pieces, &Piece::centre);
}

Points normals(const Pieces& pieces) {
  return rows_of(pieces, &Piece::normal);
}

Vector measures(const Pieces& pieces) {
  return Vector::NullaryExpr(std::ssize(pieces),
                             [&](Eigen::Index i) { return pieces[i].measure * pieces[i].density; });
}

}  // namespace pixvem::volume
