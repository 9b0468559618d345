#include "plane/mesh/boundary_curve.hpp"

namespace pixvem::plane {

void BoundaryCurve::update_surface_normal() {
  const Rule& rule = gauss_lobatto(face_nodes);
  const auto slope = [&](int axis) -> Vector {
    const Eigen::Map<const Matrix> by_face(shift.col(axis).data(), face_nodes,
                                           shift.rows() / face_nodes);
    return product(rule.derivative, by_face).reshaped();
  };
  // n ds is the tangent (x + d)' turned by a right angle.
  surface_normal = staircase_normal;
  surface_normal.col(0) += orientation * weights.cwiseProduct(slope(1));
  surface_normal.col(1) -= orientation * weights.cwiseProduct(slope(0));
}

void BoundaryCurve::shorten(double factor, const std::array<double, 2>& end_factors) {
  const Vector& s = gauss_lobatto(face_nodes).nodes;
  Vector scale = Vector::Constant(weights.size(), factor);
  scale.head(face_nodes).array() += (end_factors[0] - factor) * (1 - s.array());
  scale.tail(face_nodes).array() += (end_factors[1] - factor) * s.array();
  shift = scale_rows(scale, shift);
  ray = scale_rows(scale, ray);
  update_surface_normal();
}

BoundaryCurve BoundaryCurve::seen_from(const Point& offset, double sign) const {
  BoundaryCurve curve = *this;
  curve.staircase.rowwise() += offset.transpose();
  curve.orientation *= sign;
  curve.staircase_normal *= sign;
  curve.surface_normal *= sign;
  curve.true_normal *= sign;
  return curve;
}

Quadrature BoundaryCurve::gap(int depth) const {
  const Rule& rule = gauss(depth);
  const auto n = weights.size();
  // The Jacobian of (s, t) -> x(s) + t d(s) is linear in t.
  const Vector near = shift.cwiseProduct(staircase_normal).rowwise().sum();
  const Vector far = shift.cwiseProduct(surface_normal).rowwise().sum();
  Quadrature gap{Points(n * depth, 2), Vector(n * depth)};
  for (int i = 0; i < depth; ++i) {
    const double t = rule.nodes[i];
    gap.points.middleRows(i * n, n) = staircase + t * shift;
    gap.weights.segment(i * n, n) = rule.weights[i] * ((1 - t) * near + t * far);
  }
  return gap;
}

BoundaryCurve::Flank BoundaryCurve::flank(int end, int depth) const {
  const Rule& rule = gauss(depth);
  const auto node = end == 0 ? 0 : weights.size() - 1;
  const double sign = end == 0 ? orientation : -orientation;
  Flank flank{Points(depth, 2), Points(depth, 2)};
  for (int i = 0; i < depth; ++i) {
    flank.points.row(i) = staircase.row(node) + rule.nodes[i] * shift.row(node);
    flank.normal(i, 0) = sign * rule.weights[i] * shift(node, 1);
    flank.normal(i, 1) = -sign * rule.weights[i] * shift(node, 0);
  }
  return flank;
}

Quadrature with_gaps(Quadrature rule, const Mesh& mesh, std::span<const BoundaryCurve> curves,
                     int element, int depth) {
  for (const Side side : mesh.elements[element].sides) {
    if (const BoundaryCurve& curve = curves[side.edge]; curve.has_gap()) {
      const Quadrature gap = curve.gap(depth);
      const auto added = gap.weights.size();
      rule.points.conservativeResize(rule.points.rows() + added, 2);
      rule.weights.conservativeResize(rule.points.rows());
      rule.points.bottomRows(added) = gap.points.rowwise() + mesh.offset(side).transpose();
      rule.weights.tail(added) = side.orientation() * gap.weights;
    }
  }
  return rule;
}

}  // namespace pixvem::plane
