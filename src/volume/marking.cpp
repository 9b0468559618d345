#include "volume/marking.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "volume/meshing.hpp"

namespace pixvem::volume {
namespace {

/// Errors are graded on a logarithmic scale, down from their sum.
constexpr int grades_per_octave = 4;
constexpr int grade_count = 48 * grades_per_octave;

/// Layers are parted, and else the longer sides are halved.
Index pieces_of(const Mesh& mesh, int block, int layered_axis, int dimension, int finest) {
  const int per_voxel = cells_per_voxel(mesh.lattice(), dimension);
  const Index& sides = mesh.blocks().cells(block).shape;
  if (layered_axis != none && sides[layered_axis] > per_voxel) {
    return 1 + unit(layered_axis) * ((sides[layered_axis] - 1) / per_voxel);
  }
  Index pieces = Index::Ones();
  for (int axis = 0; axis < dimension; ++axis) {
    pieces[axis] += 2 * sides[axis] > sides.maxCoeff() && sides[axis] * finest > per_voxel;
  }
  return pieces;
}

}  // namespace

Marks mark_blocks(const Body& body, const Solved& solved, int dimension,
                  const std::function<double(const Doubts&)>& error_of, const MarkingAim& aim) {
  const Mesh& mesh = body.mesh();
  Marks marks{std::vector<Index>(mesh.blocks().count(), Index::Ones())};
  std::vector<double> errors(marks.pieces.size());
  const auto judge = [&](int /*row*/, int block) {
    const auto [doubts, layered_axis] = solved.doubts_in(block);
    errors[block] = error_of(doubts);
    marks.pieces[block] = pieces_of(mesh, block, layered_axis, dimension, aim.finest);
  };
  body.for_each_block(judge, "Choosing blocks to split");

  const double total = ranks::sum(std::reduce(errors.begin(), errors.end()));
  const auto elements = static_cast<double>(body.elements());
  const auto grade_of = [&](int block) {
    const bool counts = errors[block] > 0 && (marks.pieces[block] > 1).any();
    return static_cast<int>(std::min<double>(
        grade_count, counts ? grades_per_octave * std::log2(total / errors[block]) : grade_count));
  };
  Eigen::Array3Xd by_grade = Eigen::Array3Xd::Zero(3, grade_count + 1);
  for (int block = 0; block < std::ssize(errors); ++block) {
    const double spread = mesh.cluster_count(block) / elements;
    by_grade.col(grade_of(block)) +=
        Vec(errors[block] / total, spread, spread * (marks.pieces[block].prod() - 1));
  }
  ranks::sum({by_grade.data(), static_cast<std::size_t>(by_grade.size())});

  int taken = 0;
  for (double growth = 1; taken < grade_count && marks.share < aim.share; ++taken) {
    growth += by_grade(2, taken);
    if (growth > aim.most_growth) {
      marks.is_held_back = true;
      break;
    }
    marks.share += by_grade(0, taken);
    marks.spread += by_grade(1, taken);
  }
  for (int block = 0; block < std::ssize(errors); ++block) {
    if (grade_of(block) >= taken) {
      marks.pieces[block].setOnes();
    }
  }
  return marks;
}

}  // namespace pixvem::volume
