#include "volume/field/exposure.hpp"

#include <algorithm>
#include <vector>

#include "base/vectorised.hpp"
#include "volume/field/model.hpp"

namespace pixvem::volume {
namespace {

/// The label at the centre of each cell. A sliver's polynomial says nothing so far out.
std::vector<Label> centre_labels(const Patch& patch) {
  std::vector<Label> labels(patch.fillings.size());
  std::ranges::transform(patch.fillings, labels.begin(), [](Filling of) { return of[1]; });
  for (std::size_t cell = 0; cell < labels.size() && !patch.corners.empty(); ++cell) {
    if (const Filling filling = patch.fillings[cell]; is_cut(filling)) {
      const Index low = point_at(static_cast<std::int64_t>(cell), patch.cells.shape);
      float level = 0;
      for_each_point(Index::Constant(2), [&](const Index& step) {
        const Corner& corner = patch.corners[offset(low + step, patch.cells.shape + 1)];
        level += corner.label == filling[0] ? -corner.margin : corner.margin;
      });
      labels[cell] = filling[level >= 0];
    }
  }
  return labels;
}

/// Points that stand for the cells of one element: each cell at a wall, and the others of a voxel
/// together. The walls are taken for those of their staircase, on which a cell with a fraction
/// counts by that.
class ElementPoints {
 public:
  ElementPoints(const Solid& solid, const ExposureMeter& meter, const BlockField& field,
                const std::vector<Label>& labels, int element)
      : lattice_(solid.lattice()),
        meter_(meter),
        patch_(field.block->patch),
        labels_(labels),
        corner_(field.cells.low),
        label_(field.block->elements[element].label),
        is_weighed_(solid.has_fractions() && !patch_.densities.empty()) {
    const Index lump = Index::Constant(lattice_.split.minCoeff());
    const Index& shape = field.cells.shape;
    points_.reserve(2 * count(shape / lump));
    for_each_point((shape + lump - 1) / lump, [&](const Index& place) {
      add_lump(*field.block, element, {place * lump, lump.min(shape - place * lump)});
    });
  }

  Points centres() const {
    return Points::NullaryExpr(std::ssize(points_), 3, [&](Eigen::Index i, Eigen::Index axis) {
      return points_[i].centre[axis];
    });
  }

  ExposureMeter::Patch weights() const {
    ExposureMeter::Patch weights(std::ssize(points_));
    for (int i = 0; i < std::ssize(points_); ++i) {
      const Point& point = points_[i];
      weights.set_volume(i, point.volume);
      if ((point.swept > 0).any()) {
        weights.add_walls(i, point.swept, lattice_.split.x(),
                          meter_.contrast(label_, point.behind));
      }
    }
    return weights;
  }

 private:
  struct Point {
    Vec centre = Vec::Zero();
    double volume = 0;  ///< with a density, which may be a modulus or a fraction
    Vec swept = Vec::Zero();
    Label behind = void_label;
  };

  double share_in(std::int64_t cell) const {
    return labels_[cell] != label_ ? 0 : is_weighed_ ? std::min(patch_.densities[cell], 1.0F) : 1;
  }

  [[gnu::flatten]] void add_lump(const CutBlock& block, int element, const Cuboid& cells) {
    const Index& size = patch_.cells.shape;
    const Index strides(1, size.x(), size.x() * size.y());
    Point inside;
    for_each_point(cells.shape, [&](const Index& within) {
      const Index cell = cells.low + within;
      const std::int64_t own = offset(cell + 1, size);
      if (const auto [first, second] = block.cell_elements[offset(cell, block.cells.shape)];
          labels_[own] != label_ || (first != element && second != element)) {
        return;
      }
      const double volume = cell_volume_ * (patch_.densities.empty() ? 1 : patch_.densities[own]);
      bool is_at_wall = is_weighed_;
      unrolled<3>([&](int axis) {
        is_at_wall |= labels_[own - strides[axis]] != label_;
        is_at_wall |= labels_[own + strides[axis]] != label_;
      });
      if (is_at_wall) {
        add_wall_cell(cell, strides, volume);
      } else {
        inside.centre += volume * cell.cast<double>();
        inside.volume += volume;
      }
    });
    if (inside.volume > 0) {
      points_.push_back({inside.centre / inside.volume + 0.5, inside.volume});
    }
  }

  void add_wall_cell(const Index& cell, const Index& strides, double volume) {
    const std::int64_t own = offset(cell + 1, patch_.cells.shape);
    const double share = share_in(own);
    Point point{cell.cast<double>() + 0.5, volume};
    unrolled<side_count>([&](int side) {
      const int axis = side / 2;
      const int sign = 2 * (side % 2) - 1;
      const int place = corner_[axis] + cell[axis] + sign;
      const std::int64_t other = own + sign * strides[axis];
      if (const double drop = share - share_in(other);
          drop > 0 && (lattice_.periodic[axis] || (place >= 0 && place < lattice_.shape()[axis]))) {
        point.swept[axis] += drop / share * volume * lattice_.split[axis];
        point.behind = labels_[other] != label_ ? labels_[other] : void_label;
      }
    });
    points_.push_back(point);
  }

  const Lattice& lattice_;
  const ExposureMeter& meter_;
  const Patch& patch_;
  const std::vector<Label>& labels_;
  Index corner_;
  Label label_;
  bool is_weighed_;
  double cell_volume_ = lattice_.cell_size().prod();
  std::vector<Point> points_;
};

}  // namespace

void add_exposures(const Body& body, const ExposureMeter& meter, int block,
                   std::span<const BlockField> fields, double chance, Exposures& total) {
  const Mesh& mesh = body.mesh();
  const CutBlock& cut = *fields.front().block;
  const Cuboid& cells = fields.front().cells;
  const std::vector<Label> labels = centre_labels(cut.patch);
  std::vector<ExposureMeter::Sums> sums(fields.size(), ExposureMeter::Sums::Zero());
  for (int e = 0; e < std::ssize(cut.elements); ++e) {
    if (body.has_cluster(mesh.first_cluster(block) + cut.elements[e].cluster)) {
      const ElementPoints points(mesh.solid(), meter, fields.front(), labels, e);
      const Points centres = points.centres();
      const ExposureMeter::Patch patch = points.weights();
      for (int i = 0; i < std::ssize(sums) && centres.rows() > 0; ++i) {
        sums[i] += meter.integrate(patch, cut.elements[e].label, i,
                                   fields[i].evaluate(e, centres).gradient,
                                   physical_points(mesh.lattice(), cells, centres));
      }
    }
  }
  const Vec whole = mesh.lattice().shape().cast<double>();
  for (int i = 0; i < std::ssize(sums); ++i) {
    meter.add({cells.low.cast<double>() / whole, cells.high().cast<double>() / whole, chance},
              sums[i], i, total);
  }
}

Exposures measure_exposures(const Solved& solved, const Model& model) {
  std::vector<Solution> solutions;
  while (std::ssize(solutions) < model.cases()) {
    solutions.push_back(solved.solution(static_cast<int>(solutions.size())));
  }
  const Body& body = *solutions.front().body;
  return sum_over_blocks(body, model.meter->nothing(), [&](int block, Exposures& total) {
    std::vector<BlockField> fields(solutions.size());
    std::ranges::transform(solutions, fields.begin(),
                           [&](const Solution& solution) { return solution.on_block(block); });
    add_exposures(body, *model.meter, block, fields, 1, total);
  });
}

}  // namespace pixvem::volume
