#include "volume/field/totals.hpp"

#include <cmath>
#include <limits>

namespace pixvem::volume {
namespace {

/// Sums and maxima, each in one array so that ranks can combine them.
class Tally {
 public:
  Tally(int components, int materials)
      : sums(Vector::Zero(5 + 4 * components + materials)),
        greatest(Vector::Constant(2 * components, -std::numeric_limits<double>::infinity())),
        leaders(Eigen::VectorXi::Constant(2 * components, none)),
        c_(components) {}

  double& energy() { return sums[0]; }
  /// Of the gradient's error, the gradient, the value's error and the value.
  auto squares() { return sums.segment(1, 4); }
  auto integral() { return sums.segment(5, c_); }
  auto flux() { return sums.segment(5 + c_, 3 * c_); }
  auto measures() { return sums.tail(sums.size() - 5 - 4 * c_); }

  void see(const Matrix& values, int block) {
    Vector both(2 * c_);
    both << -values.colwise().minCoeff().transpose(), values.colwise().maxCoeff().transpose();
    see(both, Eigen::VectorXi::Constant(2 * c_, block));
  }
  void see(const Vector& candidates, const Eigen::VectorXi& blocks) {
    leaders = (candidates.array() > greatest.array()).select(blocks, leaders);
    greatest = greatest.cwiseMax(candidates);
  }

  Vector sums;
  Vector greatest;          ///< of −u and of u
  Eigen::VectorXi leaders;  ///< the blocks that have those

 private:
  int c_;
};

/// With the middles of their edges and faces, and their centres.
Points corners_of(const Pieces& pieces) {
  Pieces corners;
  for (const Piece& piece : pieces) {
    for_each_point(2 * (piece.half > 0).cast<int>() + 1, [&](const Index& end) {
      corners.emplace_back(piece).centre += (end - 1).cast<double>() * piece.half;
    });
  }
  return positions(corners);
}

/// An extreme inside an element lies between its usual samples.
void look_closer(const Solution& solution, int block, Tally& tally) {
  const BlockField field = solution.on_block(block);
  std::vector<Pieces> samples(field.block->elements.size());
  constexpr int steps = 24;
  for_each_point(Index::Constant(steps + 1), [&](const Index& node) {
    const Vec position = (node * field.cells.shape).cast<double>() / steps;
    const int element = field.block->element_at(solution.mesh().solid(), position);
    if (element != none && solution.has(block, field.block->elements[element])) {
      samples[element].push_back({position, Vec::Zero(), 0});
    }
  });
  for (int element = 0; element < std::ssize(samples); ++element) {
    if (!samples[element].empty()) {
      tally.see(field.evaluate(element, positions(samples[element])).value, block);
    }
  }
}

Vector error_squares(const ExactSolution& exact, const Points& points, const Vector& weights,
                     const FieldValues& u, const Vec& steps) {
  Vector squares = Vector::Zero(4);
  const auto add = [&](int first, const Vector& wanted, const Vector& computed) {
    squares[first] += weights.dot((wanted - computed).cwiseAbs2());
    squares[first + 1] += weights.dot(wanted.cwiseAbs2());
  };
  for (int i = 0; i < u.value.cols(); ++i) {
    add(2, exact.value[i](points), u.value.col(i));
    for (int axis = 0; axis < 3; ++axis) {
      add(0,
          exact.gradient.empty() ? exact.value[i].derivative(points, axis, steps[axis])
                                 : exact.gradient[3 * i + axis](points),
          u.gradient.col(3 * i + axis));
    }
  }
  return squares;
}

void drop_near_interfaces(const std::function<Label(const Vec&)>& material_at, Label label,
                          const Points& points, const Vec& steps, Vector& weights) {
  for (int k = 0; k < points.rows(); ++k) {
    for (int side = 0; side < side_count && weights[k] > 0; ++side) {
      const Vec step = (side % 2 == 0 ? -2 : 2) * steps * unit(side / 2).cast<double>();
      weights[k] *= material_at(points.row(k).transpose().array() + step) == label;
    }
  }
}

}  // namespace

Analysis analyse(const Solution& solution, const Model& model,
                 const std::optional<ExactSolution>& exact,
                 const std::function<Label(const Vec&)>& material_at) {
  const Lattice& lattice = solution.mesh().lattice();
  const Vec steps = difference_step * lattice.cell_size();
  const int c = solution.components;
  Tally all(c, static_cast<int>(model.equation.materials.size()));
  std::vector<Tally> by_row(solution.body->row_count(), all);
  const auto add_block = [&](int row, int block) {
    Tally& tally = by_row[row];
    const BlockField field = solution.on_block(block);
    for (int e = 0; e < std::ssize(field.block->elements); ++e) {
      const Element& element = field.block->elements[e];
      if (!solution.has(block, element) || element.volume.empty()) {
        continue;
      }
      const Pieces rule = solution.quadrature(element.volume);
      const Points points = physical_points(lattice, field.cells, positions(rule));
      Vector weights = measures(rule);
      const FieldValues u = field.evaluate(e, positions(rule));
      const Law& law = *model.material(element.label).law;
      const Matrix flux =
          law.is_constant()
              ? product(u.gradient,
                        law.moduli(points.topRows(1)).with_lambda().reshaped(3 * c, 3 * c))
              : law.moduli(points).flux(u.gradient);
      tally.energy() += weights.dot(flux.cwiseProduct(u.gradient).rowwise().sum());
      tally.integral() += inner(u.value, weights);
      tally.flux() += inner(flux, weights);
      tally.measures()[element.label - 1] += weights.sum();
      tally.see(u.value, block);
      if (solution.degree > 0) {
        tally.see(field.evaluate(e, corners_of(element.volume)).value, block);
      }
      if (exact && material_at && exact->gradient.empty()) {
        drop_near_interfaces(material_at, element.label, points, steps, weights);
      }
      if (exact) {
        tally.squares() += error_squares(*exact, points, weights, u, steps);
      }
    }
  };
  solution.body->for_each_block(add_block, "Integrating");
  for (const Tally& tally : by_row) {
    all.sums += tally.sums;
    all.see(tally.greatest, tally.leaders);
  }
  for (const int block : Eigen::VectorXi(all.leaders)) {
    if (block != none && solution.degree > 0) {
      look_closer(solution, block, all);
    }
  }
  ranks::sum({all.sums.data(), static_cast<std::size_t>(all.sums.size())});
  ranks::max({all.greatest.data(), static_cast<std::size_t>(all.greatest.size())});

  const Vector by_material = all.measures();
  Analysis analysis{{by_material.sum(),
                     {by_material.begin(), by_material.end()},
                     all.integral(),
                     all.flux(),
                     all.energy()},
                    {-all.greatest.head(c), all.greatest.tail(c)},
                    {}};
  if (exact) {
    const auto relative = [&](int i) {
      return std::sqrt(all.squares()[i] / (all.squares()[i + 1] > 0 ? all.squares()[i + 1] : 1));
    };
    analysis.errors = {relative(0), relative(2)};
  }
  return analysis;
}

}  // namespace pixvem::volume
