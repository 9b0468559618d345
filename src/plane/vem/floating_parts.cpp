#include "plane/vem/floating_parts.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "plane/vem/element_system.hpp"

namespace pixvem {
namespace {

/// A connected set of elements, laid out in one piece across periodic sides.
struct Part {
  std::vector<int> elements;
  std::vector<Point> offsets;  ///< what moves each element into that piece
  bool wraps = false;          ///< it meets its own periodic copy, and so cannot rotate
};

std::vector<Part> connected_parts(const Mesh& mesh) {
  std::vector<std::optional<Point>> offset(mesh.elements.size());
  std::vector<Part> parts;
  for (int seed = 0; seed < std::ssize(mesh.elements); ++seed) {
    if (offset[seed]) {
      continue;
    }
    offset[seed] = Point(0, 0);
    Part part{{seed}, {}};
    for (std::size_t next = 0; next < part.elements.size(); ++next) {
      const int element = part.elements[next];
      part.offsets.push_back(*offset[element]);
      for (const Side side : mesh.elements[element].sides) {
        const MacroEdge& edge = mesh.edges[side.edge];
        const int neighbour = edge.elements[1 - side.index];
        const Point wanted = *offset[element] - side.orientation() * to_point(edge.period);
        if (neighbour != none && !offset[neighbour]) {
          offset[neighbour] = wanted;
          part.elements.push_back(neighbour);
        } else if (neighbour != none && *offset[neighbour] != wanted) {
          part.wraps = true;
        }
      }
    }
    parts.push_back(std::move(part));
  }
  return parts;
}

/// The rigid motions of a part: one for a scalar, and three for a displacement.
class RigidModes {
 public:
  RigidModes(const Mesh& mesh, const Part& part, int components)
      : part_(part), pixel_size_(mesh.grid.pixel_size), count_(components == 1 ? 1 : 3) {
    centre_ = mesh.elements[part.elements[0]].corner();
    for (std::size_t e = 0; e < part.elements.size(); ++e) {
      const Element& element = mesh.elements[part.elements[e]];
      const double reach = (element.corner() + part.offsets[e] - centre_).norm() + element.size;
      radius_ = std::max(radius_, reach * pixel_size_.maxCoeff());
    }
  }

  int count() const { return count_; }

  /// Component i of each mode, at points of the part's e-th element.
  Matrix operator()(std::size_t e, const Points& points, int i) const {
    Matrix values = Matrix::Zero(points.rows(), count_);
    values.col(i).setOnes();
    if (count_ == 3) {
      const int axis = 1 - i;
      values.col(2) = (points.col(axis).array() + part_.offsets[e][axis] - centre_[axis]) *
                      ((i == 0 ? -1 : 1) * pixel_size_[axis] / radius_);
    }
    return values;
  }

 private:
  const Part& part_;
  Point pixel_size_;
  int count_;
  Point centre_;
  double radius_ = 0;
};

bool has_reaction(const Space& space, const Equation& equation, int element) {
  const Element& cell = space.mesh->elements[element];
  const Field& reaction = equation.material(cell).reaction;
  if (reaction.is_constant()) {
    return !reaction.is_zero();
  }
  const Points points = gauss_quadrature(cell.rectangles, space.method.order + 1).points;
  return !reaction(space.mesh->grid.physical_points(points)).isZero(0);
}

/// The combinations of rigid modes that no condition resists, one a column.
Matrix free_combinations(const Space& space, const Equation& equation, const Part& part,
                         const RigidModes& rigid) {
  const Mesh& mesh = *space.mesh;
  Matrix resistance = Matrix::Zero(rigid.count(), rigid.count());
  for (std::size_t e = 0; e < part.elements.size(); ++e) {
    if (has_reaction(space, equation, part.elements[e])) {
      return {};
    }
    for (const Side side : mesh.elements[part.elements[e]].sides) {
      const MacroEdge& edge = mesh.edges[side.edge];
      if (edge.tag.condition == none) {
        continue;
      }
      if (!equation.role(edge).flux) {
        return {};
      }
      const BoundaryCurve& curve = space.curves[side.edge];
      for (int i = 0; i < equation.components(); ++i) {
        const Condition& condition = equation.condition(edge, i);
        if (condition.is_dirichlet ||
            !boundary_data(condition.robin, mesh.grid, curve, curve.surface()).isZero(0)) {
          const Matrix values = rigid(e, curve.surface(), i);
          resistance += inner(values, curve.weights, values);
        }
      }
    }
  }
  if (part.wraps && rigid.count() == 3) {
    resistance(2, 2) += 1 + resistance.trace();
  }
  const Spectrum spectrum = symmetric_spectrum(resistance);
  return spectrum.vectors.leftCols((spectrum.values.array() <= 1e-13 * resistance.trace()).count());
}

FloatingPart describe(const Space& space, int components, const Part& part, const RigidModes& rigid,
                      const Matrix& combinations) {
  const Mesh& mesh = *space.mesh;
  FloatingPart floating{part.elements, {}, {}};
  Matrix gram = Matrix::Zero(combinations.cols(), combinations.cols());
  for (std::size_t e = 0; e < part.elements.size(); ++e) {
    const Element& cell = mesh.elements[part.elements[e]];
    const OrthonormalBasis& basis = space.shapes.basis(part.elements[e]);
    const auto moments = [&](const Quadrature& rule) {
      const Matrix values = basis.values(cell.relative(rule.points));
      Matrix stacked(components * basis.size(), combinations.cols());
      for (int i = 0; i < components; ++i) {
        stacked.middleRows(i * basis.size(), basis.size()) =
            inner(values, rule.weights, product(rigid(e, rule.points, i), combinations));
      }
      return stacked;
    };
    const int n = basis.degree() / 2 + 2;
    const Quadrature rule = gauss_quadrature(cell.rectangles, n);
    floating.modes.push_back(moments(rule));
    floating.true_moments.push_back(
        moments(with_gaps(rule, mesh, space.curves, part.elements[e], n)));
    floating.pixels += cell.area();
    gram += inner(floating.modes.back(), floating.modes.back());
  }

  const Spectrum axes = symmetric_spectrum(gram / floating.pixels);
  const Matrix normalise = axes.vectors * axes.values.cwiseSqrt().cwiseInverse().asDiagonal();
  for (auto* matrices : {&floating.modes, &floating.true_moments}) {
    for (Matrix& matrix : *matrices) {
      matrix = product(matrix, normalise);
    }
  }
  const auto area = [&](int element) { return mesh.elements[element].area(); };
  const auto largest = std::ranges::max_element(part.elements, {}, area) - part.elements.begin();
  std::swap(floating.elements[0], floating.elements[largest]);
  floating.modes[0].swap(floating.modes[largest]);
  floating.true_moments[0].swap(floating.true_moments[largest]);
  return floating;
}

}  // namespace

std::vector<FloatingPart> find_floating_parts(const Space& space, const Equation& equation) {
  std::vector<FloatingPart> floating;
  for (const Part& part : connected_parts(*space.mesh)) {
    const RigidModes rigid(*space.mesh, part, equation.components());
    const Matrix combinations = free_combinations(space, equation, part, rigid);
    if (combinations.size() > 0) {
      floating.push_back(describe(space, equation.components(), part, rigid, combinations));
    }
  }
  return floating;
}

Vector balance_load(const Space& space, const Equation& equation, const FloatingPart& part,
                    const MatrixView& coefficients, Matrix& moments) {
  const int held = part.elements.front();
  Vector net_load = spring_stiffness(equation, *space.mesh, held) *
                    inner(part.modes.front(), coefficients.col(held));
  for (std::size_t e = 0; e < part.elements.size(); ++e) {
    moments.col(part.elements[e]) -= product(part.modes[e], net_load) / part.pixels;
  }
  return net_load;
}

Vector mean_modes(const FloatingPart& part, const MatrixView& coefficients) {
  const auto count = part.modes.front().cols();
  Matrix gram = Matrix::Zero(count, count);
  Vector overlap = Vector::Zero(count);
  for (std::size_t e = 0; e < part.elements.size(); ++e) {
    gram += inner(part.true_moments[e], part.modes[e]);
    overlap += inner(part.true_moments[e], coefficients.col(part.elements[e]));
  }
  return solve(gram, overlap);
}

}  // namespace pixvem
