#include "volume/local_builder.hpp"

#include <cmath>

namespace pixvem::volume {

LocalBuilder::LocalBuilder(const Solid& solid, const Model& model, const Space& space,
                           const CutBlock& block, int cluster, LocalSystem& system)
    : lattice_(solid.lattice()),
      model_(model),
      block_(block),
      system_(system),
      is_exact_(solid.is_exact()),
      least_wall_penalty_(space.least_wall_penalty),
      c_(model.components()),
      degree_(space.element_degree),
      face_degree_(space.face_degree),
      basis_(monomials(degree_)),
      lower_(monomials(degree_ - 1)),
      size_(std::ssize(basis_)),
      lower_size_(std::ssize(lower_)),
      member_of_(block.elements.size(), none) {
  lay_out(cluster);
  for (std::size_t m = 0; m < members_.size(); ++m) {
    measure_element(m, space.tau);
  }
}

void LocalBuilder::condense() {
  const int own = c_ * own_;
  const int left = c_ * n_ - own;
  Matrix& response = system_.response_;
  if (system_.is_symmetric_) {
    system_.own_factor_ = Cholesky(matrix_.topLeftCorner(own, own));
    response = matrix_.bottomLeftCorner(left, own);
    system_.own_factor_.divide_by_upper(response);
    system_.condensed_ = matrix_.bottomRightCorner(left, left) - outer(response, response);
    return;
  }
  const Vector scale = (matrix_.diagonal().head(own).array().abs() + 1e-300).rsqrt();
  Matrix scaled = scale.asDiagonal() * matrix_.topLeftCorner(own, own) * scale.asDiagonal();
  scaled.diagonal().array() += 1e-15;
  const Matrix solved =
      scale_rows(scale, solve(scaled, scale_rows(scale, matrix_.topRightCorner(own, left))));
  system_.condensed_ =
      matrix_.bottomRightCorner(left, left) - product(matrix_.bottomLeftCorner(left, own), solved);
  response = solved.transpose();
}

Vector LocalBuilder::values_of(const Field& field, const Pieces& pieces, bool on_surface) const {
  return field(physical_points(lattice_, block_.cells, positions(pieces)),
               on_surface ? normals(pieces) : Points());
}

void LocalBuilder::lay_out(int cluster) {
  system_.components_ = c_;
  system_.polynomial_size_ = size_;
  for (int e = 0; e < std::ssize(block_.elements); ++e) {
    if (block_.elements[e].cluster == cluster) {
      member_of_[e] = static_cast<int>(system_.polynomials_.size());
      system_.polynomials_.push_back({e, Frame::around(block_.elements[e].volume), {}, {}});
    }
  }
  members_.resize(system_.polynomials_.size());
  own_ = first_probe_ = size_ * static_cast<int>(members_.size());
  for (const Opening& opening : block_.openings) {
    first_probe_ += member_of_[opening.element] != none ? polynomial_count(2, face_degree_) : 0;
  }
  for (const Wall& wall : block_.walls) {
    if (member_of_[wall.element] != none && wall.entry != none &&
        std::ranges::count(system_.entries_, wall.entry) == 0) {
      system_.entries_.push_back(wall.entry);
    }
  }
  n_ = first_probe_ + static_cast<int>(system_.entries_.size()) + 3 + 1;
  matrix_.setZero(c_ * n_, c_ * n_);
}

void LocalBuilder::measure_element(std::size_t m, double tau) {
  const Pieces& volume = element(m).volume;
  LocalSystem::Polynomial& polynomial = system_.polynomials_[m];
  polynomial.mass = Cholesky(Moments(volume, frame(m), 2 * degree_ - 2).gram(lower_, lower_));
  polynomial.gradients.assign(c_, Matrix::Zero(n_, 3 * lower_size_));

  Member& member = members_[m];
  member.measure = std::max(total_measure(volume), 1e-30 * lattice_.cell_size().prod());
  const Law& law = *model_.material(element(m).label).law;
  if (!law.is_constant()) {
    member.points = gauss_points(volume, degree_ + 1);
  }
  const Moduli moduli = law.moduli(physical_points(
      lattice_, block_.cells,
      member.points.empty() ? Points(frame(m).centre.transpose()) : positions(member.points)));
  member.tensor = moduli.with_lambda();
  member.scale = moduli.scale();
  // A sliver of an exact shape needs the penalty of its thickness, to outweigh its quadrature's
  // defect. For a cube the two lengths agree.
  const double length =
      is_exact_ ? 6 * member.measure / total_measure(boundary_of(m)) : std::cbrt(member.measure);
  member.penalty = member.scale * tau / length;
  member.wall_penalty = std::max(member.penalty, member.scale * least_wall_penalty_);
}

Pieces LocalBuilder::boundary_of(int m) const {
  const int own = system_.polynomials_[m].element;
  Pieces boundary;
  const auto add = [&](const Pieces& pieces, double sign) {
    for (const Piece& piece : pieces) {
      boundary.emplace_back(piece).normal *= sign;
    }
  };
  for (const Opening& opening : block_.openings) {
    add(opening.element == own ? opening.pieces : Pieces(), 1);
  }
  for (const Wall& wall : block_.walls) {
    add(wall.element == own ? wall.pieces : Pieces(), 1);
  }
  for (const auto& [elements, pieces] : block_.interfaces) {
    add(std::ranges::count(elements, own) > 0 ? pieces : Pieces(), elements[0] == own ? 1 : -1);
  }
  return boundary;
}

}  // namespace pixvem::volume
