// The terms of a LocalBuilder on faces, interfaces and walls.

#include <array>
#include <cmath>

#include "math/multiply.hpp"
#include "volume/hho/local_builder.hpp"

namespace pixvem::volume {

void LocalBuilder::add_boundaries() {
  int first = own_;
  for (const Opening& opening : block_.openings) {
    if (member_of_[opening.element] != none) {
      first += add_opening(opening, first);
    }
  }
  for (const Interface& interface : block_.interfaces) {
    if (member_of_[interface.elements[0]] != none) {
      add_interface(interface);
    }
  }
  for (const Wall& wall : block_.walls) {
    for (int i = 0; i < c_ && member_of_[wall.element] != none && wall.entry != none; ++i) {
      const Condition& condition = model_.equation.condition(wall.entry, i);
      condition.is_dirichlet ? add_dirichlet(wall, i, condition.value)
                             : add_flux(wall, i, condition);
    }
  }
}

double LocalBuilder::resistance_at(const Opening& opening) const {
  // The face's own value lies halfway through the jump.
  return model_.equation.resistance(block_.elements[opening.element].label, opening.behind) / 2;
}

double LocalBuilder::resistance_at(const Interface& interface) const {
  return model_.equation.resistance(block_.elements[interface.elements[0]].label,
                                    block_.elements[interface.elements[1]].label);
}

int LocalBuilder::add_opening(const Opening& opening, int first) {
  const int m = member_of_[opening.element];
  const int axis = opening.side / 2;
  const Frame face = Frame::around(opening.pieces);
  system_.faces_.push_back({opening.side, opening.face, face});
  const Monomials own = monomials(face_degree_, axis);
  const Monomials traces = monomials(degree_, axis);
  const auto count = std::ssize(own);

  // With the face's mass matrix L Lᵀ, `projection` has the element's monomials in its
  // orthonormal basis, one row each, and L has its own.
  const Matrix gram = Moments(opening.pieces, face, degree_ + face_degree_).gram(traces, own);
  const Cholesky mass(gram.topRows(count));
  Matrix projection = product(change_frame(basis_, frame(m), traces, face), gram);
  mass.divide_by_upper(projection);
  auto jump = system_.jumps_.middleCols(first - own_, count);
  jump.middleRows(m * size_, size_) = -projection;
  jump.middleRows(first, count) = mass.lower();
  if (const double resistance = resistance_at(opening); resistance > 0) {
    jump.middleRows(next_jump_, count).diagonal().setConstant(-1);
    matrix_.diagonal().segment(next_jump_, count).array() += 1 / resistance;
    next_jump_ += static_cast<int>(count);
  }

  for (int i = 0; i < gradient_count_; ++i) {
    add_product(gradient(m, i, axis), jump, projection.topRows(lower_size_).transpose(),
                opening.side % 2 == 0 ? -1 : 1);
  }
  // A soft neighbour hardly holds the face, which would then be free to relax this element.
  constexpr double interface_factor = 16;
  const double least = opening.behind != element(m).label
                           ? interface_factor * members_[m].scale * least_wall_penalty_
                           : 0;
  jump *= std::sqrt(members_[m].across[axis] * std::max(least, members_[m].penalty));
  return static_cast<int>(count);
}

void LocalBuilder::add_interface(const Interface& interface) {
  const std::array pair{member_of_[interface.elements[0]], member_of_[interface.elements[1]]};
  const Frame common = Frame::around(interface.pieces);
  std::array<Matrix, 2> traces;
  const double resistance = resistance_at(interface);
  const int terms = resistance > 0 ? 3 : 2;
  const std::array firsts{pair[0] * size_, pair[1] * size_, next_jump_};
  Matrix jump(size_, terms * size_);  // the second polynomial minus the first, and minus s
  Eigen::Array2d weights;
  for (int k = 0; k < 2; ++k) {
    traces[k] = change_frame(basis_, frame(pair[k]), basis_, common).transpose();
    jump.middleCols(k * size_, size_) = (2 * k - 1) * traces[k];
    weights[k] = members_[pair[k]].scale / members_[pair[k]].measure;
  }
  const Matrix gram = Moments(interface.pieces, common, 2 * degree_).gram(basis_, basis_);
  if (resistance > 0) {
    // Polynomials that vanish on the interface have no say, and are only kept from being singular.
    constexpr double least_mass = 1e-10;
    jump.rightCols(size_) = -Matrix::Identity(size_, size_);
    matrix_.block(next_jump_, next_jump_, size_, size_) += gram / resistance;
    matrix_.diagonal().segment(next_jump_, size_).array() +=
        least_mass * gram(0, 0) *
        std::min({members_[pair[0]].penalty, members_[pair[1]].penalty, 1 / resistance});
    next_jump_ += size_;
  }
  const Eigen::Array2d shares = weights.reverse() / weights.sum();  // of the jump, for each side
  const Points normal = normals(interface.pieces);
  for (int axis = 0; axis < 3; ++axis) {
    const Matrix moments = inner(
        jump,
        Moments(interface.pieces, common, 2 * degree_ - 1, normal.col(axis)).gram(basis_, lower_));
    for (int k = 0; k < 2; ++k) {
      const Matrix lift = product(moments, traces[k].topLeftCorner(lower_size_, lower_size_));
      for (int i = 0; i < gradient_count_; ++i) {
        for (int of = 0; of < terms; ++of) {
          add_multiple(gradient(pair[k], i, axis).middleRows(firsts[of], size_),
                       lift.middleRows(of * size_, size_), shares[k]);
        }
      }
    }
  }
  const double weight = members_[pair[0]].wall_penalty * shares[0] * shares[0] +
                        members_[pair[1]].wall_penalty * shares[1] * shares[1];
  const Matrix penalty = inner(jump, product(gram, jump));
  for (int i = 0; i < c_; ++i) {
    for (int k = 0; k < terms * terms; ++k) {
      add_multiple(wall_penalty(i).block(firsts[k / terms], firsts[k % terms], size_, size_),
                   penalty.block(k / terms * size_, k % terms * size_, size_, size_), weight);
    }
  }
}

Matrix LocalBuilder::excess(const Wall& wall, const Pieces& pieces, const Vector& weight,
                            const Vector& g, Monomials against) const {
  const int m = member_of_[wall.element];
  const int degree = against.back().sum();
  Matrix moments = Matrix::Zero(n_, against.size());
  moments.middleRows(m * size_, size_) =
      Moments(pieces, frame(m), degree_ + degree, weight).gram(basis_, against);
  moments.row(probe_of(wall.entry)) = -moments.row(m * size_);
  moments.row(n_ - 1) = -Moments(pieces, frame(m), degree, weight.cwiseProduct(g)).of(against);
  return moments;
}

Matrix LocalBuilder::squared_excess(const Wall& wall, const Pieces& pieces, const Vector& weight,
                                    const Vector& g) const {
  const int first = member_of_[wall.element] * size_;
  Matrix square = Matrix::Zero(n_, n_);
  square.middleCols(first, size_) = excess(wall, pieces, weight, g, basis_);
  square.col(probe_of(wall.entry)) = -square.col(first);
  square.col(n_ - 1) = square.row(n_ - 1).transpose().eval();
  square(n_ - 1, n_ - 1) = measures(pieces).cwiseProduct(weight).dot(g.cwiseAbs2());
  return square;
}

void LocalBuilder::add_dirichlet(const Wall& wall, int i, const Field& value) {
  const int m = member_of_[wall.element];
  const DataPoints samples(wall.pieces, value.is_constant(), degree_ + 1);
  const Vector g = values_of(value, *samples, true);
  const Points normal = normals(*samples);
  for (int axis = 0; axis < 3; ++axis) {
    if (!normal.col(axis).isZero(0)) {
      gradient(m, i, axis) -= excess(wall, *samples, normal.col(axis), g, lower_);
    }
  }
  wall_penalty(i) +=
      squared_excess(wall, *samples, Vector::Constant(g.size(), members_[m].wall_penalty), g);
}

void LocalBuilder::add_flux(const Wall& wall, int i, const Condition& condition) {
  if (condition.robin.is_zero() && condition.value.is_zero()) {
    return;
  }
  const DataPoints samples(
      wall.pieces, condition.robin.is_constant() && condition.value.is_constant(), degree_ + 1);
  const Vector g = values_of(condition.value, *samples, true);
  const Vector zero = Vector::Zero(g.size());
  if (!condition.robin.is_zero()) {
    part(i, i) += squared_excess(wall, *samples, values_of(condition.robin, *samples, true), zero);
  }
  add_load(i, excess(wall, *samples, g, zero, monomials(0)));
  system_.load_size_ += measures(*samples).dot(g.cwiseAbs());
}

}  // namespace pixvem::volume
